# SPDX-License-Identifier: GPL-2.0-or-later
# traits: unsanitized
"""The page of cqsctl web, in Chromium. No case may leave an error in the console."""
import signal

import pytest
from selenium.webdriver.common.keys import Keys

from support import eventually
from web_browser import PHONE, Browser
from web_system import NASTY, NASTY_SHOWN

pytest_plugins = ["web_fixtures"]

# How many pixels of each chart's lines and fills are drawn.
COLOURED_PIXELS = """
return [...document.querySelectorAll(".plot canvas:first-child")].map(canvas => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 === 0 && Math.abs(red - data[i + 2]) > 100).length;
})"""


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium):
    chromium.reset()
    yield chromium
    assert chromium.faults() == []


def test_it_asks_for_the_token_and_keeps_it_out_of_the_address(system, web, page):
    page.driver.get(web.address.split("#")[0] + "#token=stale")
    page.expect_text("form", "does not accept")
    page.find("input").send_keys(web.token, Keys.ENTER)
    page.expect(page.texts, "h1", to_be=["MSGQ"])
    page.driver.refresh()
    page.expect(page.texts, "h1", to_be=["MSGQ"])
    assert "token" not in page.driver.current_url


def test_the_charts_follow_the_queues_with_nothing_from_elsewhere(system, web, page):
    def passes_a_message_until_charted():
        system.put("busy")
        system.cqsctl("get", "busy")
        legend = dict(text.rsplit(" ", 1) for text in page.texts(".legend li"))
        known = [legend.get("Put", legend.get("Arrived")), legend["Mean when read"]]
        pixels = page.script(COLOURED_PIXELS)
        return legend["Ready"] in ("7", "8") and not {"–", "0"} & set(known) and \
            len(pixels) == 3 and all(pixels)

    system.fill("busy", 7)
    page.open(web)
    page.expect_text(".heading", "Healthy")
    eventually(passes_a_message_until_charted)
    page.go("queue?queue=busy")
    eventually(passes_a_message_until_charted)
    page.point_at(".plot", x=150)
    page.expect(lambda: len(page.texts("figcaption .quiet")), to_be=1)
    origins = page.script(
        "return performance.getEntriesByType('resource').map(e => new URL(e.name).origin)")
    assert set(origins) == {f"http://127.0.0.1:{web.port}"}


def test_charts_fit_their_places_from_the_first_drawing(web, page):
    page.open(web, "queues")
    page.click("Live", within="header")
    page.go("queue?queue=q")
    assert page.script("""return [...document.querySelectorAll(".plot")].map(
        plot => plot.querySelector("canvas").clientWidth - plot.clientWidth)""") == [0, 0, 0]


def test_without_the_library_it_says_what_is_missing_and_has_the_figures(system, page):
    system.fill("q", 2)
    web = system.start_web("--dygraphs", "absent.js")
    assert "libjs-dygraphs" in web.log.read_text()
    page.open(web)
    page.expect_text(".note", "libjs-dygraphs")
    page.expect_text(".legend", "Ready 2")
    assert all("dygraph.js" in fault for fault in page.faults())


def test_queues_are_paged_sorted_and_filtered(system, web, page):
    assert system.run("many-queues", "120").returncode == 0
    system.fill("zebra", 2)
    page.open(web, "queues")
    assert page.column("Queue")[0] == "zebra"
    page.click("Last")
    page.expect_text(".pager", "101–121 of 121")
    page.click("Queue")
    page.expect(lambda: page.column("Queue")[0], to_be=f"q{1:062}")
    page.press("/", "ZEB")
    page.expect(page.column, "Queue", to_be=["zebra"])
    assert page.focused().get_property("value") == "ZEB"


def test_names_headers_bodies_and_errors_stay_text(system, web, page):
    id_ = system.put(NASTY, NASTY + b"." * 80,
                     "--header", b"constructor=" + NASTY, "--group", NASTY)
    page.open(web, "queues")
    assert page.column("Queue") == [NASTY_SHOWN]
    page.find("td a").click()
    page.expect(page.texts, "h1", to_be=[NASTY_SHOWN])
    assert page.column("Body") == [NASTY_SHOWN + "." * 80]
    assert page.driver.title.startswith(NASTY_SHOWN)
    system.reject_all(NASTY, "<script>x</script>")
    page.go("cold")
    assert "<script>x</script>" in page.column("Last error")[0]
    page.click(id_)
    page.expect(page.column, "Value", to_be=[NASTY_SHOWN])
    assert page.texts("pre.body") == [NASTY_SHOWN.replace(r"\n", "\n") + "." * 80]
    assert page.texts("dd").count(NASTY_SHOWN) == 2
    assert page.texts("main img, main script") == []


def test_a_binary_body_is_shown_in_hex_to_its_end_and_downloads_whole(system, web, page, tmp_path):
    body = bytes(range(256)) * 200 + b"\xed\xa0\x80\xc0\xafEND"
    id_ = system.put("q", body)
    page.open(web, f"message?id={id_}")
    page.expect_text("pre.hex", "00000040  40 41 42 43")
    page.click("Show more")
    page.expect_text("pre.hex", ".....END")
    page.click("Text")
    page.expect_text("pre.body", r"\xfe\xff\xed\xa0\x80\xc0\xafEND")
    page.driver.execute_cdp_cmd("Page.setDownloadBehavior",
                                {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.click("Download")
    file = tmp_path / f"message-{id_}.bin"
    eventually(lambda: file.exists() and file.read_bytes() == body)
    system.cqsctl("cancel", id_)
    page.expect_text(".note", "how it was last seen")


def test_cold_messages_with_ids_past_2_to_the_53_are_requeued_and_deleted(bare_system, page):
    bare_system.start_with_large_ids()
    ids = bare_system.make_cold("q", 5)
    inexact = [id_ for id_ in ids if int(float(id_)) != int(id_)]
    page.open(bare_system.start_web("--writable"), "cold")
    assert page.column("Message") == ids
    assert set(page.column("Reason")) == {"Rejected"}

    page.find(f'[aria-label="Select message {inexact[0]}"]').click()
    page.click("Requeue selected")
    page.expect_toast("Requeued 1 message")
    assert bare_system.json("show", inexact[0])["state"] == "ready"

    page.click("Delete all")
    page.find("dialog[open]")
    page.press(Keys.ENTER)  # Cancel has the focus
    page.click(inexact[1])
    page.click("Delete")
    page.click("Delete", within="dialog")
    page.expect_text(".heading", "Gone")
    assert bare_system.cold_ids() == [id_ for id_ in ids if id_ not in inexact[:2]]


def test_delete_all_takes_just_the_messages_that_it_asked_about(system, web, page):
    others = system.make_cold("other", 1)
    ids = system.make_many_cold("q", 450)
    page.open(web, "cold?queue=q")
    page.click("Delete all")
    page.expect_text("dialog[open]", "Delete 450 cold messages of q?")
    system.cqsctl("cold", "delete", "--yes", ids[1])
    later = system.make_cold("q", 1)
    page.click("Delete", within="dialog")
    page.expect_toast("Deleted 449 messages\nNo longer cold: 1")
    assert system.cold_ids() == others + later


def begin_requeue_all(system, web, page):
    """Leaves its first step waiting for the log, until cqsd gets SIGCONT."""
    ids = system.make_many_cold("q", 450)
    page.open(web, "cold")
    system.freeze(system.cqsd)
    page.click("Requeue all")
    page.click("Requeue", within="dialog")
    page.find("#toast progress")
    return ids


def test_requeue_all_can_be_stopped(system, web, page):
    ids = begin_requeue_all(system, web, page)
    page.click("Stop", within="body")
    system.cqsd.send_signal(signal.SIGCONT)
    page.expect_toast("Requeued 200 messages\nStopped, leaving 250")
    assert system.cold_ids() == ids[200:]


def test_requeue_all_keeps_to_its_structure_when_the_user_leaves_it(bare_system, page):
    bare_system.start_three_structures()
    others = bare_system.make_many_cold("q", 450, "-s", "OTHER")
    begin_requeue_all(bare_system, bare_system.start_web("--writable"), page)
    page.go("cold?structure=OTHER")
    bare_system.cqsd.send_signal(signal.SIGCONT)
    page.expect_toast("Requeued 450 messages")
    assert (bare_system.cold_ids(), bare_system.cold_ids("-s", "OTHER")) == ([], others)


def test_a_queue_is_paused_and_resumed_by_keyboard_and_keeps_the_focus(system, web, page):
    system.fill("b", 2)
    system.fill("a", 3)
    page.open(web, "queues")
    page.tab_to("Pause b")
    focused = page.focused()
    page.press(Keys.ENTER)
    page.expect(page.column, "Queue", to_be=["a", "bPaused"])
    system.fill("b", 2)
    page.expect(page.column, "Queue", to_be=["bPaused", "a"])
    assert page.focused() == focused
    assert system.json("policy", "show", "b")["paused"]
    page.press(Keys.ENTER)
    page.expect(page.column, "Queue", to_be=["b", "a"])
    system.cqsctl("delete", "b", "--yes")
    page.expect(page.column, "Queue", to_be=["a"])
    assert page.focused().tag_name == "section"


def test_a_read_only_page_offers_no_change(system, page):
    ids = system.make_cold("q", 1)
    system.cqsctl("pause", "q")
    page.open(system.start_web())
    page.expect_text("header", "Read-only")
    for route in ["queues", "queue?queue=q", "cold", "policies", f"message?id={ids[0]}"]:
        page.go(route)
        words = " ".join(page.texts("button")).split()
        assert not {"Pause", "Resume", "Requeue", "Delete"} & set(words)


def test_it_says_what_it_has_lost_and_recovers(system, page):
    system.save_token("0123456789ab+/==")
    web = system.start_web("--token-file", "token")
    web.address += "#token=0123456789ab+/=="
    system.fill("q", 1)
    page.open(web, "queues")
    system.kill(system.cqsd)
    page.expect_text("#trouble", "cqsd is not running")
    system.kill(system.engine)
    page.expect_text("#trouble", "The server cannot reach the queues")
    system.freeze(web.process)
    page.expect_text("#trouble", "Waiting for the server")
    web.process.send_signal(signal.SIGKILL)
    page.expect_text("#trouble", "Lost the server")
    assert (page.texts("#live"), page.column("Queue")) == (["Stale"], ["q"])
    system.start_engine()
    system.start_cqsd()
    system.start_web("--token-file", "token", listen=str(web.port))
    page.expect(page.texts, "#trouble, #live", to_be=["Live", ""])


def test_going_back_cancels_a_question(system, web, page):
    ids = system.make_cold("q", 1)
    page.open(web, "cold")
    page.click("Delete all")
    page.find("dialog[open]")
    page.driver.back()
    page.expect(page.texts, "dialog[open]", to_be=[])
    assert system.cold_ids() == ids


def test_another_structure_can_be_chosen(bare_system, page):
    bare_system.start_three_structures()
    bare_system.put("first")
    bare_system.put("second", b"", "-s", "OTHER")
    page.open(bare_system.start_web(), "queues")
    assert page.column("Queue") == ["first"]
    page.find('option[value="OTHER"]').click()
    page.click("second")
    page.expect(lambda: len(page.column("Message")), to_be=1)
    assert "Transactions" not in page.texts(".tabs a")


def test_cqstm_has_a_tab_with_its_transactions_and_regions(system, page):
    port = system.start_cqstm()
    system.put("1:ECHO", b"ECHO hello")
    system.put("1:IDLE", b"IDLE x")
    page.open(system.start_web("--cqstm", port))
    page.click("Transactions", within="header")
    page.expect(page.column, "Commits", to_be=["1", "0"])
    page.expect(page.column, "Queued", to_be=["0", "1"])
    page.expect(page.column, "Status", to_be=["WAITING", "IDLE"])
    assert page.column("Program") == ["ECHO", "–"]
    system.kill(system.cqstm)
    page.expect_text("main", f"No answer from 127.0.0.1:{port}")


def test_every_view_fits_a_phone_and_follows_the_colour_scheme(system, web, page):
    name = "w" * 63
    cold = system.make_cold(name, 1, "e" * 300)
    system.put(name, b"b" * 500)
    system.put(name, b"b" * 500)
    system.hold(name, "c" * 31)
    system.cqsctl("pause", name)
    page.resize(PHONE)
    page.open(web)
    for route in ["queues", f"queue?queue={name}", "cold", f"message?id={cold[0]}", "locks",
                  "clients", "policies", "overview"]:
        page.go(route)
        assert page.texts("tbody tr") or route.startswith("message")
        assert page.script("""return [...document.querySelectorAll("html, .scroller")]
            .every(e => e.scrollWidth <= e.clientWidth)"""), route
    light = page.find("body").value_of_css_property("background-color")
    page.prefer("dark")
    assert page.find("body").value_of_css_property("background-color") != light
