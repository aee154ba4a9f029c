# SPDX-License-Identifier: LGPL-2.1-or-later
# The package is laid out in $(BUILD)/python, which is all that PYTHONPATH needs.

# The system's comes first, since the distribution's modules are installed for it.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
PYTHON_SOURCE := user/bindings/python
PYTHON_INCLUDE := $(shell $(PYTHON) -Sc 'import sys, sysconfig; \
	sys.version_info >= (3, 11) and print(sysconfig.get_path("include"))' 2>/dev/null)
PYTHON_CPPFLAGS := $(PYTHON_INCLUDE:%=-isystem %)
PYTHON_OBJECTS := $(call objects,$(PYTHON_SOURCE)/extension)
PYTHON_FILES := $(patsubst $(PYTHON_SOURCE)/%,$(BUILD)/python/%, \
	$(wildcard $(addprefix $(PYTHON_SOURCE)/cqs/,*.py *.pyi py.typed */*.py)))
PYTHON_EXTENSION := $(BUILD)/python/cqs/_libcqs.abi3.so

$(PYTHON_OBJECTS): OBJECT_CFLAGS := -fPIC $(PYTHON_CPPFLAGS)
$(PYTHON_EXTENSION): LDLIBS = -shared
$(PYTHON_EXTENSION): $(PYTHON_OBJECTS)
	$(link)

$(PYTHON_FILES): $(BUILD)/python/%: $(PYTHON_SOURCE)/%
	$(Q)install -D -m 644 $< $@

.PHONY: python install-python dist
python: $(PYTHON_EXTENSION) $(PYTHON_FILES)

ifneq ($(wildcard $(PYTHON_INCLUDE)/Python.h),)
user: $(PYTHON_EXTENSION) $(PYTHON_FILES)
endif

# For python3-cqs. Elsewhere pip installs the package, since it knows where.
PYTHONDIR ?= /usr/lib/python3/dist-packages
install-python: python
	for file in $(patsubst $(BUILD)/python/%,%,$(PYTHON_EXTENSION) $(PYTHON_FILES)); do \
		install -D -m 644 $(BUILD)/python/$$file $(DESTDIR)$(PYTHONDIR)/$$file || exit; \
	done
	printf 'Metadata-Version: 2.1\nName: cqs\nVersion: %s\n' $(VERSION) | \
		install -D -m 644 /dev/stdin $(DESTDIR)$(PYTHONDIR)/cqs-$(VERSION).dist-info/METADATA

# From a copy, since setuptools leaves its work among the sources.
dist:
	$(Q)selftests/vm/packages python
	$(call show,WHEEL,$(BUILD)/)
	$(Q)rm -rf $(BUILD)/wheel $(BUILD)/cqs-*.whl && mkdir -p $(BUILD)/wheel
	$(Q)cp -r --parents Makefile uapi user/lib/cqs.h $(PYTHON_SOURCE) $(BUILD)/wheel
	$(Q)$(PYTHON) -m pip wheel --quiet --no-index --no-build-isolation --no-deps \
		--wheel-dir $(BUILD) $(BUILD)/wheel/$(PYTHON_SOURCE)
