/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The page's own files, which are in the program, and the charting library, which is not. */
#ifndef CQSCTL_WEB_FILES_H
#define CQSCTL_WEB_FILES_H

#include "cqsctl/http.h"

#define DEBIAN_DYGRAPHS "/usr/share/javascript/dygraphs/dygraph.min.js"

/* Reads the library from @path. If it cannot, it says so, and the page has no charts. */
void files_load_dygraphs(const char *path);
void files_unload_dygraphs(void);

/* Answers @request with the file at @path, or with 404. */
void files_serve(struct evhttp_request *request, const char *path);

#endif /* CQSCTL_WEB_FILES_H */
