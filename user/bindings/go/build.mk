# SPDX-License-Identifier: LGPL-2.1-or-later
# Go builds the package itself. This only lets it find a libcqs that has not been installed.

$(BUILD)/lib/pkgconfig/libcqs.pc: user/lib/libcqs.pc.in user/bindings/go/build.mk
	$(call show,GEN,$@)
	$(Q)mkdir -p $(@D)
	$(Q)sed -e 's|@LIBDIR@|$(abspath $(BUILD))/lib|; s|@VERSION@|$(VERSION)|' \
		-e 's|@INCLUDEDIR@|$(CURDIR)/user/lib|; /^Cflags:/s|$$| -I$(CURDIR)/uapi|' \
		-e '/^Libs:/s|$$| -Wl,-rpath,$${libdir}|' $< >$@

user: $(BUILD)/lib/pkgconfig/libcqs.pc
