\ Problem name: DAMS
\ Invented: the cheapest dams that give enough yield, flood room and power.
min 9 ALDER + 7 BIRCH + 6 CEDAR + 8 ELM + 4 FIR + 5 HAZEL
s.t.
  YIELD: 8 ALDER + 5 BIRCH + 4 CEDAR + 7 ELM + 2 FIR + 4 HAZEL >= 14
  FLOOD: 2 ALDER + 6 BIRCH + 3 CEDAR + 5 ELM + 4 FIR +   HAZEL >= 9
  POWER: 5 ALDER + 2 BIRCH + 6 CEDAR +   ELM + 3 FIR + 4 HAZEL >= 9
binary
  ALDER BIRCH CEDAR ELM FIR HAZEL
end
