/* SPDX-License-Identifier: GPL-2.0 */
/* /dev/cqs: copies arguments in and out, checks who may ask for what, and dispatches. */
#ifndef _CQS_DEVICE_H
#define _CQS_DEVICE_H

int cqs_device_init(void);
void cqs_device_exit(void);

#endif /* _CQS_DEVICE_H */
