# SPDX-License-Identifier: GPL-2.0-or-later
"""Has pytest print the TAP that selftests/run reads. A skipped case has failed."""

import pytest

reports = []
count = 0


def comment(text):
    for line in text.splitlines():
        print("#", line)


@pytest.hookimpl(tryfirst=True)
def pytest_report_teststatus():
    """Keeps pytest's own marks of progress out of the output."""
    return "", "", ""


def pytest_collectreport(report):
    if not report.passed:
        comment(report.longreprtext)


def pytest_collection_finish(session):
    print(f"TAP version 13\n1..{len(session.items)}", flush=True)


def pytest_runtest_logreport(report):
    reports.append(report)


@pytest.hookimpl(trylast=True)
def pytest_runtest_logfinish(nodeid):
    global count
    count += 1
    passed = all(report.passed for report in reports)
    for report in reports:
        comment(report.longreprtext)
    for _, output in reports[-1].sections:
        comment(output)
    name = nodeid.partition("::")[2].removeprefix("test_")
    print("ok" if passed else "not ok", count, name, flush=True)
    reports.clear()
