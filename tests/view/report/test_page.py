import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from avgym.view.report.page import write_page
from tests.browser import visit


@pytest.fixture
def server():
    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            listening.asked.append(self.path)
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as listening:
        listening.asked = []
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield listening
        listening.shutdown()


def bad_content(server):
    return (
        f'<img src="http://127.0.0.1:{server.server_port}/x.png"><hr width="2000">'
        '<script>console.error("bad"); undefinedName</script>'
    )


def test_the_check_finds_every_fault_of_a_bad_page(browser, server, tmp_path):
    (tmp_path / "bad.html").write_text(bad_content(server))
    with visit(browser, tmp_path / "bad.html") as (_, faults):
        kinds = {fault.partition(":")[0] for fault in faults}
    assert kinds == {"request", "console", "error", "picture", "layout"}
    assert server.asked == ["/x.png"]


def test_the_policy_stops_what_escaping_might_miss(browser, server, tmp_path):
    write_page(path := tmp_path / "page.html", "page.html")
    path.write_text(path.read_text("utf-8").replace("<main>", bad_content(server)), "utf-8")
    with visit(browser, path) as (_, faults):
        assert sum("Content Security Policy" in fault for fault in faults) == 2
        assert not any(fault.startswith("error") for fault in faults)
    assert server.asked == []
