# Fused multiply-adds would change the last bits.
FC = gfortran
FFLAGS = -O2 -ffp-contract=off -Wall -Wno-compare-reals
BUILD = ../build/fortran_reference
SOURCES = master.f deck.f formulate.f lpsim.f printout.f

all: $(BUILD)/master $(BUILD)/fields

$(BUILD)/master: $(SOURCES) deck.inc Makefile
	@mkdir -p $(BUILD)
	$(FC) $(FFLAGS) -o $@ $(SOURCES)

$(BUILD)/fields: fields.f Makefile
	@mkdir -p $(BUILD)
	$(FC) $(FFLAGS) -o $@ fields.f
