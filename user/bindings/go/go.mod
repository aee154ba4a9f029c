// SPDX-License-Identifier: LGPL-2.1-or-later

module cqs.invalid/cqs

go 1.19
