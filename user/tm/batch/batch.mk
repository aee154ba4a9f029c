# SPDX-License-Identifier: LGPL-2.1-or-later
# cqsbatch. It has the call tester built in, and takes the stored form of messages from cqstm.

BATCH_SHARED := $(addprefix base/,loop message message_format message_queue names option \
				  structure system unit) \
		core/layout core/process core/wire_psb front/connect/client \
		front/connect/otma_queue front/msc/route

$(BUILD)/bin/cqsbatch: LDLIBS += $(SERVICE_LIBS) $(DB_STORE_LIBS)
$(BUILD)/bin/cqsbatch: $(call objects,user/tm/batch) $(call objects,user/tm/tester) \
		       $(BATCH_SHARED:%=$(BUILD)/obj/user/tm/%.o) $(TM_REGION_LIBRARY) \
		       $(BUILD)/lib/libservice.a $(DB_STORE_ARCHIVES)
	$(link)
