# SPDX-License-Identifier: GPL-2.0-or-later
$(BUILD)/bin/cqsctl: private LDLIBS += $(ADMIN_LIBS) -ljson-c -levent $(SERVICE_LIBS) -lxxhash -lm
$(BUILD)/bin/cqsctl: $(call objects,user/cqsctl) $(call objects,user/cqsctl/web) \
		     $(patsubst %,$(BUILD)/lib/lib%.a,load store config admin cqs service common)
	$(link)

user: $(BUILD)/bin/cqsctl

# The assembler includes these, unknown to the compiler's list of headers.
$(BUILD)/obj/user/cqsctl/web/files.o: $(wildcard user/cqsctl/web/page/*)

.PHONY: install-cqsctl
install-user: install-cqsctl
install-cqsctl: $(BUILD)/bin/cqsctl
	install -D -m 755 $< $(DESTDIR)$(BINDIR)/cqsctl
	install -D -m 644 user/cqsctl/cqsctl.bash \
		$(DESTDIR)$(PREFIX)/share/bash-completion/completions/cqsctl
