"""A web server on loopback that answers from a table and notes every request."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


def answer(status=200, body=b"", **headers):
    headers = {"Content_Type": "text/html", "Content_Length": len(body), **headers}

    def send(request):
        request.send_response(status)
        for name, value in headers.items():
            request.send_header(name.replace("_", "-"), value)
        request.end_headers()
        if request.command != "HEAD":
            request.wfile.write(body)

    return send


def html(*links, before=""):
    return before + "<ol id=cites>" + "".join(f'<li><a href="{to}">paper</a>' for to in links)


def page(*links, before=""):
    return answer(body=html(*links, before=before).encode())


def redirect(to, status=301):
    return answer(status, Location=to)


def robots(text):
    return answer(body=text.encode(), Content_Type="text/plain")


def in_turn(*answers):
    """Each answer once, and the last for ever."""
    left = list(answers)
    return lambda request: (left.pop(0) if len(left) > 1 else left[0])(request)


def dripping(start):
    """Never silent for long, and never done."""

    def send(request):
        request.wfile.write(start)
        for _ in range(400):
            request.wfile.write(b"x")
            time.sleep(0.05)

    return send


@contextmanager
def serve(routes, head=True):
    site = SimpleNamespace(routes=routes, log=[])
    site.fetched = lambda: [r.path for r in site.log if r.method == "GET"]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            noted = {"method": self.command, "path": self.path, "headers": self.headers}
            site.log.append(SimpleNamespace(time=time.time(), **noted))
            with suppress(ConnectionError):
                routes.get(self.path, answer(404))(self)

        def do_HEAD(self):
            self.do_GET() if head else self.send_error(501)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        site.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()


def citation_site():
    """Papers cite older ones only. Its one 4-clique is 1, 2, 3 and café, behind every obstacle."""
    menu = '<nav><a href="/">Home</a> <a href="/about">About</a></nav>'
    latin = html("../papers/caf\xe9", before=menu).encode("latin-1")
    return {
        "/robots.txt": robots("User-agent: *\nDisallow: /private"),
        "/": page("papers/1", "papers/gone", "/papers/slow", "private/notes", before=menu),
        "/about": page(before=menu),
        "/papers/1": page("2#abstract", "/old/3", "./caf%c3%a9", "mailto:a@b", before=menu),
        "/old/3": redirect("../papers/3"),
        "/papers/2": in_turn(answer(429, Retry_After=0), page("%33", "café", before=menu)),
        "/papers/3": answer(body=latin, Content_Type="text/html; charset=ISO-8859-1"),
        "/papers/caf%C3%A9": page(before=menu),
        "/papers/slow": dripping(b"HTTP/1.0 200 OK\r\n\r\n"),
    }
