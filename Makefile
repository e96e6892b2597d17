# make            build/percrg
# make test       unit and end-to-end tests; also test-slow, -slurm, -mpich, -aarch64 and -sanitize
# make lint       formatting and static checks; `make format` mends the formatting
# make calibrate  every estimator against known truths, on awkward lattices; METHODS=name picks some
# make bench      speed beside baselines; BENCH=name picks some, AGAINST=commit adds that build
# make demo       the main job through mpirun
# make paper      the paper's tables and figures as a report; paper-full at full precision
# make install    under PREFIX (/usr/local) and DESTDIR; also uninstall and dist
# make reference  docs/reference.md, from the methods' tables
#
# For cluster modules: MPICC, CFLAGS, CPPFLAGS, LDFLAGS, and HDF5_PREFIX (or HDF5_DIR, HDF5_ROOT).

MPICC ?= mpicc
CFLAGS ?= -O2 -g
BUILD ?= build
PREFIX ?= /usr/local
override PREFIX := $(PREFIX:~/%=$(HOME)/%)
VERSION := $(shell sed -n 's/.*PERCRG_VERSION "\(.*\)"/\1/p' include/base/version.h)
HDF5_PREFIX ?= $(or $(HDF5_DIR),$(HDF5_ROOT))
PYTHON ?= $(shell tools/find-python scipy matplotlib)

ifneq ($(HDF5_PREFIX),)
HDF5_CFLAGS := -isystem $(HDF5_PREFIX)/include
HDF5_LIBS := $(foreach dir,$(wildcard $(HDF5_PREFIX)/lib $(HDF5_PREFIX)/lib64),-L$(dir) -Wl,-rpath,$(dir))
else
HDF5_PACKAGE := $(shell pkg-config --exists hdf5-serial 2>/dev/null && echo hdf5-serial || echo hdf5)
HDF5_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(HDF5_PACKAGE) 2>/dev/null))
HDF5_LIBS := $(shell pkg-config --libs-only-L $(HDF5_PACKAGE) 2>/dev/null)
endif

# Readers of users' files, and a faster checksum, that a build can do without; `make OPTIONAL=` leaves all out.
OPTIONAL ?= $(foreach name,libtiff-4 libpng liblzf libdeflate,$(shell pkg-config --exists $(name) 2>/dev/null && echo $(name)))
optional = $(if $(strip $(OPTIONAL)),$(shell pkg-config $(1) $(OPTIONAL)))
OPTIONAL_CFLAGS := $(patsubst lib%,-DWITH_%,$(OPTIONAL:-4=)) $(patsubst -I%,-isystem %,$(call optional,--cflags))
OPTIONAL_LIBS := $(call optional,--libs)

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
            -Wno-missing-field-initializers
INCLUDES := -D_GNU_SOURCE -Iinclude $(HDF5_CFLAGS)
# After CFLAGS, so that they win: the same bits everywhere need strict arithmetic.
STRICT := -std=c11 -fopenmp -pthread -fno-fast-math -ffp-contract=off -fno-math-errno
COMPILE = $(MPICC) $(CPPFLAGS) $(INCLUDES) $(WARNINGS) $(CFLAGS) $(STRICT) -MMD -MP
LINK = $(MPICC) $(filter-out -ffast-math -Ofast,$(CFLAGS)) -fopenmp -pthread $(LDFLAGS)
# GSL's own BLAS: a tuned one would round differently from processor to processor.
LIBS = $(HDF5_LIBS) -lhdf5_hl -lhdf5 $(OPTIONAL_LIBS) -lconfig -lfftw3 -lgsl -lgslcblas -lz -lm $(LDLIBS)

PATHS := generic $(if $(filter x86_64%,$(shell $(MPICC) -dumpmachine 2>/dev/null)),avx2 avx512)
FLAGS_avx2 := -DSIMD_BUILD_AVX2 -mavx2 -mbmi -mbmi2 -mpopcnt
FLAGS_avx512 := -DSIMD_BUILD_AVX512 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mavx512cd \
                -mbmi -mbmi2 -mpopcnt

objects_of = $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out %.simd.c,$(1))) \
             $(foreach path,$(PATHS),$(patsubst %.simd.c,$(BUILD)/obj/%.$(path).o,$(filter %.simd.c,$(1))))

SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
TEST_SUPPORT := $(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c))
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(filter-out %.simd.c,$(wildcard bench/*.c)))
C_FILES := src/main.c $(SOURCES) $(wildcard tests/*/*.c bench/*.c)
HEADERS := $(wildcard include/*/*.h src/*/*.h src/*/*/*.h tests/*/*.h bench/*.h)
scripts_for = $(shell grep -lsE '^.!.*$(1)' tools/* tests/*.sh jobs/* .ci/run)

.PHONY: all print-includes programs units test test-slow test-slurm test-aarch64 test-sanitize lint format bench demo clean
.PHONY: test-mpich sanitized calibrate paper paper-full reference install uninstall dist FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/percrg $(BUILD)/percrg-slurm

$(BUILD)/percrg-slurm: tools/percrg-slurm
	@mkdir -p $(@D)
	cp $< $@

$(BUILD)/percrg: $(BUILD)/obj/src/main.o $(BUILD)/libpercrg.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libpercrg.a: $(call objects_of,$(SOURCES))
	@$(RM) $@
	@$(AR) qcs $@ $^

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

# From git, or in a tarball from its file REVISION. The stamp changes only when the revision does.
REVISION := $(shell { test -e .git && git describe --always --dirty --abbrev=12 --exclude='*' || cat REVISION; } 2>/dev/null)
$(BUILD)/revision: FORCE
	@mkdir -p $(@D)
	@echo '$(REVISION)' | cmp -s - $@ || echo '$(REVISION)' >$@
$(BUILD)/obj/src/base/version.o: $(BUILD)/revision
$(BUILD)/obj/src/base/version.o: INCLUDES += $(if $(REVISION),-DREVISION='"$(REVISION)"')

define path_rule
$(BUILD)/obj/%.$(1).o: %.simd.c
	@mkdir -p $$(@D)
	$$(COMPILE) $$(FLAGS_$(1)) -c $$< -o $$@
endef
$(foreach path,$(PATHS),$(eval $(call path_rule,$(path))))

# These are compiled again when an optional library comes or goes.
OPTIONAL_USERS := $(patsubst %,$(BUILD)/obj/src/%.o,store/array_png store/array_tiff store/hdf5_sources base/buffer)
OPTIONAL_STAMP := $(BUILD)/obj/with$(subst $() ,,$(OPTIONAL:%=-%))
$(OPTIONAL_USERS): INCLUDES += $(OPTIONAL_CFLAGS)
$(OPTIONAL_USERS): $(OPTIONAL_STAMP) $(if $(wildcard $(OPTIONAL_STAMP)),,optional-changed)
.PHONY: optional-changed
$(OPTIONAL_STAMP):
	@mkdir -p $(@D) && $(RM) $(@D)/with* && touch $@

# Tests and benchmarks may reach into a folder's private headers.
$(BUILD)/obj/tests/%.o $(BUILD)/obj/bench/%.o: INCLUDES += -Isrc

$(BUILD)/libsupport.a: $(call objects_of,$(TEST_SUPPORT))
	@$(RM) $@
	@$(AR) qcs $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/libsupport.a $(BUILD)/libpercrg.a
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ -lcmocka $(LIBS)

$(BUILD)/bench/%: $(BUILD)/obj/bench/%.o $(call objects_of,$(wildcard bench/*.simd.c)) $(BUILD)/libpercrg.a
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/bench/efficiency_model: $(call objects_of,bench/efficiency_model.c tests/unit/simulated_team.c) $(BUILD)/libpercrg.a
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/bench/strip_textbook: LDLIBS += -lopenblas

# The program with the example method in place of the registry's.
$(BUILD)/percrg-example: $(call objects_of,src/main.c $(wildcard tests/example/*.c)) $(BUILD)/libpercrg.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/percrg-sleep: $(call objects_of,src/main.c tests/probe/sleep.c) $(BUILD)/libpercrg.a
	$(LINK) -o $@ $^ $(LIBS)

units: all $(UNIT_TESTS) $(BUILD)/percrg-example $(BUILD)/percrg-sleep

programs: units $(BENCH_PROGRAMS)

# A file's tests share their fixtures, so each file stays in one process.
SPREAD = $(shell $(PYTHON) -c 'import xdist; print("-n auto --maxprocesses 8 --dist loadfile")' 2>/dev/null)
PYTEST = PERCRG_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest $(SPREAD) $(PYTEST_FLAGS)

test: units
	$(PYTEST) -m "not slow and not slurm and not aarch64 and not mpich"

test-slow: units
	$(PYTEST) -m slow

# Only the engine knows MPI, so the other objects are those of the build at hand.
MPICH_MPICC ?= mpicc.mpich
MPICH_OBJECTS := $(patsubst %.c,$(BUILD)/mpich/%.o,$(wildcard src/engine/*.c))
$(MPICH_OBJECTS) $(BUILD)/mpich/percrg: private override MPICC := $(MPICH_MPICC)
$(MPICH_OBJECTS): $(BUILD)/mpich/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/mpich/percrg: $(BUILD)/obj/src/main.o $(MPICH_OBJECTS) $(BUILD)/libpercrg.a
	$(LINK) -o $@ $^ $(LIBS)

test-mpich: all $(BUILD)/mpich/percrg
	$(PYTEST) -m mpich

test-slurm: all $(BUILD)/percrg-sleep $(BUILD)/mpich/percrg
	$(PYTEST) -m slurm

# Everything below the engine and the store, cross-compiled and run under qemu-user.
ARM := $(BUILD)/aarch64
ARM_LIBS := $(ARM)/root/usr/lib/aarch64-linux-gnu
$(ARM_LIBS):
	tools/aarch64-libraries $(ARM)/root

test-aarch64: all $(ARM_LIBS)
	@$(MAKE) BUILD=$(ARM) MPICC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar CFLAGS="-O2 -Werror" OPTIONAL= \
	    HDF5_CFLAGS="-isystem $(ARM)/root/usr/include" LDFLAGS=-L$(ARM_LIBS) \
	    LIBS="$(patsubst %,$(ARM_LIBS)/lib%.a,config fftw3 gsl gslcblas z) -lm" \
	    SOURCES="$(filter-out src/cli/% src/engine/% src/store/%,$(SOURCES))" \
	    $(addprefix $(ARM)/tests/,cross/fingerprint unit/test_numeric unit/test_hall_kernel)
	$(PYTEST) -m aarch64

SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
sanitized:
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS="$(SANITIZE)" units

test-sanitize: sanitized
	PERCRG_BUILD=$(abspath $(BUILD)/sanitize) $(PYTHON) -m pytest $(SPREAD) $(PYTEST_FLAGS) -m sanitize

TIDY_FLAGS = -std=c11 -fopenmp $(INCLUDES) $(OPTIONAL_CFLAGS) -Isrc \
             $(patsubst -I%,-isystem %,$(shell $(MPICC) --showme:compile 2>/dev/null))
$(BUILD)/tidy/%.ok: %.c $(HEADERS) .clang-tidy
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(TIDY_FLAGS) >$@.log 2>&1 || { cat $@.log; false; }
	@touch $@

lint: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(C_FILES))
	@clang-format --dry-run -Werror $(C_FILES) $(HEADERS)
	$(PYTHON) -m flake8 . $(call scripts_for,python)
	$(PYTHON) -m mypy
	shellcheck share/percrg.bash $(call scripts_for,sh$$)

format:
	@clang-format -i $(C_FILES) $(HEADERS)

RIVAL = $(if $(AGAINST),$(BUILD)/rivals/$(or $(shell git rev-parse -q --verify --short=12 '$(AGAINST)^{commit}'), \
        $(error AGAINST=$(AGAINST) is not a commit of this checkout))/build)
$(BUILD)/rivals/%/build/percrg:
	@mkdir -p $(BUILD)/rivals/$*
	git archive $* | tar -xC $(BUILD)/rivals/$*
	$(MAKE) -C $(BUILD)/rivals/$* BUILD=build AGAINST= build/percrg

bench: all $(BUILD)/percrg-sleep $(BENCH_PROGRAMS) $(RIVAL:%=%/percrg)
	PERCRG_BUILD=$(abspath $(BUILD)) PERCRG_RIVAL=$(abspath $(RIVAL)) PERCRG_ROUNDS=$(ROUNDS) \
	    $(PYTHON) -m bench $(BENCH)

calibrate: all
	PERCRG_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m calibration $(BUILD)/$@ $(METHODS)

demo: all
	tools/demo $(BUILD)

paper paper-full: all
	PYTHONPATH=tools $(PYTHON) -m percrg.report $(BUILD)/percrg $(BUILD)/$@ $(if $(filter paper-full,$@),--full)

reference: all
	tools/make-reference $(BUILD)/percrg >docs/reference.md

ROOT = "$(DESTDIR)$(PREFIX)"
COMPLETIONS = $(ROOT)/share/bash-completion/completions
PROGRAMS := percrg percrg-plot percrg-slurm
# Gets a link to the Python package. Empty without a Python.
PYTHON_SITE ?= $(shell $(PYTHON) tools/python-site "$(PREFIX)" 2>/dev/null)
PACKAGE_LINK = "$(DESTDIR)$(PYTHON_SITE)/percrg"

install: all
	install -d $(ROOT)/bin $(ROOT)/share/man/man1 $(COMPLETIONS) \
	    $(addprefix $(ROOT)/share/percrg/,config jobs percrg/figures) \
	    $(addprefix $(ROOT)/share/doc/percrg/docs/,methods results images)
	install $(BUILD)/percrg tools/percrg-plot tools/percrg-slurm $(ROOT)/bin
	install tools/find-python $(ROOT)/share/percrg
	install -m 644 tools/percrg/*.py $(ROOT)/share/percrg/percrg
	install -m 644 tools/percrg/figures/*.py $(ROOT)/share/percrg/percrg/figures
	if [ -z "$(PYTHON_SITE)" ]; then :; \
	elif [ -d $(PACKAGE_LINK) ] && [ ! -L $(PACKAGE_LINK) ]; then \
	    echo "the Python package in "$(PACKAGE_LINK)" is not from make install, and stays" >&2; \
	else install -d "$(DESTDIR)$(PYTHON_SITE)" && ln -sfnr $(ROOT)/share/percrg/percrg $(PACKAGE_LINK); fi
	install -m 644 config/* $(ROOT)/share/percrg/config
	install -m 644 README.md $(ROOT)/share/doc/percrg
	install -m 644 docs/*.md $(ROOT)/share/doc/percrg/docs
	install -m 644 docs/methods/* $(ROOT)/share/doc/percrg/docs/methods
	install -m 644 docs/results/* $(ROOT)/share/doc/percrg/docs/results
	install -m 644 docs/images/* $(ROOT)/share/doc/percrg/docs/images
	for job in jobs/*; do \
	    sed -e 's|$$SLURM_SUBMIT_DIR/build|"$(PREFIX)/bin"|' \
	        -e 's|$$SLURM_SUBMIT_DIR/config|"$(PREFIX)/share/percrg/config"|' \
	        $$job >$(ROOT)/share/percrg/$$job || exit; \
	done
	for name in $(PROGRAMS); do install -m 644 share/percrg.1 $(ROOT)/share/man/man1/$$name.1 || exit; done
	for name in percrg percrg-plot; do install -m 644 share/percrg.bash $(COMPLETIONS)/$$name || exit; done

uninstall:
	$(RM) $(addprefix $(ROOT)/bin/,$(PROGRAMS)) $(PROGRAMS:%=$(ROOT)/share/man/man1/%.1) \
	    $(COMPLETIONS)/percrg $(COMPLETIONS)/percrg-plot
	[ ! -L $(PACKAGE_LINK) ] || $(RM) $(PACKAGE_LINK)
	$(RM) -r $(ROOT)/share/percrg $(ROOT)/share/doc/percrg

DIST_FOLDER ?= .
dist: $(BUILD)/revision
	tar -czf "$(DIST_FOLDER)/percrg-$(VERSION).tar.gz" \
	    --transform 's|^revision$$|REVISION|;s|^|percrg-$(VERSION)/|' \
	    --owner=0 --group=0 --exclude=__pycache__ Makefile README.md pyproject.toml setup.cfg setup.py \
	    .ci .clang-format .clang-tidy .flake8 .gitignore \
	    bench config docs include jobs share src tests tools -C $(BUILD) revision

print-includes:
	@echo $(CPPFLAGS) $(INCLUDES)

clean:
	$(RM) -r $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
