# Fused multiply-adds would change the last bits.
FC = gfortran
FFLAGS = -O2 -ffp-contract=off -Wall -Wno-compare-reals
BUILD = ../build/fortran_reference
SHARED = deck.f formulate.f lpsim.f

all: $(addprefix $(BUILD)/,master supervisor wolfe sweep pslp fields)

$(BUILD)/master: $(SHARED) printout.f
$(BUILD)/supervisor: $(SHARED) cuts.f binary.f
$(BUILD)/wolfe $(BUILD)/pslp: tableau.f
$(BUILD)/sweep: descent.f

$(BUILD)/%: %.f $(wildcard *.inc) Makefile
	@mkdir -p $(BUILD)
	$(FC) $(FFLAGS) -o $@ $(filter %.f,$^)
