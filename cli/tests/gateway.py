"""The cases of gateway.rs. They run in a folder that holds server.pem, client.pem and their keys."""

import gzip
import http.client
import os
import pathlib
import queue
import re
import socket
import subprocess
import threading
import unittest
import urllib.parse
import xmlrpc.client
import xmlrpc.server
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree.ElementTree import canonicalize

XAS = os.environ["XAS"]
XML = {"Content-Type": "text/xml; charset=utf-8"}
PATIENCE = 120


def canonical(document):
    return canonicalize(document, with_comments=True)


class Echo(BaseHTTPRequestHandler):
    """Records each request, and sends its body back. `/hold` waits until it is released."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.put((self.command, self.path, self.headers, body))
        if self.path == "/hold":
            self.server.release.wait(PATIENCE)
        self.send_response(int(self.headers.get("X-Status", 200)))
        for name in ["Content-Type", "Content-Encoding", "Accept-Ranges"]:
            if name in self.headers:
                self.send_header(name, self.headers[name])
        self.send_header("Set-Cookie", "a=1")
        self.send_header("Set-Cookie", "b=2")
        if self.path == "/coded":
            self.send_header("Transfer-Encoding", "gzip, chunked")
            self.end_headers()
            self.wfile.write(b"1\r\nx\r\n0\r\n\r\n")
            return
        body *= int(self.headers.get("X-Repeat", 1))
        self.send_header("Content-Length", 77 if self.command == "HEAD" else len(body))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_HEAD = do_POST = do_PUT = do_DELETE = answer

    def log_message(self, *_):
        pass


class ForwardProxy(Echo):
    """An HTTP/1.0 proxy: it buffers each request, and closes the connection after it."""

    protocol_version = "HTTP/1.0"

    def do_POST(self):
        url, body = urllib.parse.urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
        assert url.hostname == "127.0.0.1"
        self.server.seen.put(url.path)
        response, body = ask(url.port, body, {}, path=url.path)
        self.send_response(response.status)
        for name, value in response.getheaders():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


class Server(ThreadingHTTPServer):
    request_queue_size = 512

    def handle_error(self, *_):
        pass


def ask(port, body=b"<a/>", headers=XML, method="POST", path="/"):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response, response.read()
    finally:
        connection.close()


def ask_and_shut(port, request):
    """Sends the bytes, shuts that side of the socket, and reads all that comes."""
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as link, link.makefile("rb") as answer:
        link.sendall(request)
        link.shutdown(socket.SHUT_WR)
        return answer.read()


class End:
    def __init__(self, case, *args, program=XAS):
        self.process = subprocess.Popen([program, "gateway", *args], stderr=subprocess.PIPE, text=True)
        case.addCleanup(lambda: (self.process.kill(), self.process.wait()))
        self.lines = queue.Queue()
        threading.Thread(target=self.read_log, daemon=True).start()
        self.port = int(self.logged(r"listening on 127\.0\.0\.1:(\d+)")[1])

    def read_log(self):
        with self.process.stderr as log:
            for line in log:
                self.lines.put(line)
        self.lines.put(None)

    def logged(self, pattern):
        while line := self.lines.get(timeout=PATIENCE):
            if found := re.search(pattern, line):
                return found
        raise AssertionError(f"the log ended without {pattern}")


class Case(unittest.TestCase):
    def serve(self, server):
        server.seen, server.release = queue.Queue(), threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        self.addCleanup(lambda: (server.release.set(), server.shutdown(), server.server_close()))
        return server

    def setUp(self):
        self.upstream = self.serve(Server(("127.0.0.1", 0), Echo))

    def server(self, *args, listen=0, upstream=None):
        url = f"http://127.0.0.1:{upstream or self.upstream.server_address[1]}"
        return End(self, "server", "--listen", str(listen), "--upstream", url, *args)

    def client(self, server, *args, protocol="tcp"):
        return End(self, "client", "--listen", "0", "--server", f"{protocol}://127.0.0.1:{server.port}", *args)

    def seen(self):
        return self.upstream.seen.get(timeout=PATIENCE)

    def assert_fails(self, answer, status, reason):
        self.assertEqual(answer[0].status, status, answer[1])
        self.assertRegex(answer[1].decode(), reason)

    def assert_echoes(self, port, document, headers=XML):
        response, body = ask(port, document, headers)
        self.assertEqual(response.status, 200, body)
        self.assertEqual(canonical(self.seen()[3]), canonical(document))
        self.assertEqual(canonical(body), canonical(document))


class Messages(Case):
    def setUp(self):
        super().setUp()
        self.server_end = self.server()
        self.port = self.client(self.server_end).port

    def test_method_path_status_and_headers(self):
        headers = {**XML, "SOAPAction": '"urn:a#b"', "X-Status": "418", "X-Name": "caf\xe9", "Connection": "X-Hop", "X-Hop": "1"}
        response, _ = ask(self.port, b"<a/>", headers, "PUT", "//a/../b%20c?d=e&f")
        method, path, seen, _ = self.seen()
        self.assertEqual((method, path.lstrip("/"), response.status), ("PUT", "a/../b%20c?d=e&f", 418))
        self.assertEqual([seen[name] for name in ["SOAPAction", "X-Name", "X-Hop"]], ['"urn:a#b"', "caf\xe9", None])
        self.assertLessEqual({"SOAPAction", "Content-Type"}, set(seen.keys()))
        self.assertEqual(response.headers.get_all("Set-Cookie"), ["a=1", "b=2"])
        self.assertEqual(ask(self.port, None, XML, "HEAD")[0].headers["Content-Length"], "77")
        self.assertEqual(ask(self.port, None, {"X-Status": "204"}, "DELETE")[0].status, 204)

    def test_xml_is_the_same_canonically(self):
        document = "<?p i?><!--c--><p:a xmlns:p='u' b='1&#10;2' c='007'>\n <![CDATA[<é>]]>&#13;<b></b></p:a>\n".encode()
        self.assert_echoes(self.port, document)
        self.assert_echoes(self.port, b"<a>" + b"".join(b"<b>%d</b>" % n for n in range(2000)) + b"</a>")
        self.assert_echoes(self.port, b"<a>" + b"<b/>" * 10_000 + b"</a>")

    def test_charset_and_length_are_corrected(self):
        headers = {"Content-Type": 'application/soap+xml; action="a;charset=b"; charset=ISO-8859-1'}
        ask(self.port, "<a>é</a>".encode("latin-1"), headers)
        _, _, seen, body = self.seen()
        self.assertEqual(seen["Content-Type"], 'application/soap+xml; action="a;charset=b"; charset=utf-8')
        self.assertEqual(body, "<a>é</a>".encode())
        self.assert_echoes(self.port, "<?xml version='1.0' encoding='UTF-16'?><a>é</a>".encode("utf-16"), {"Content-Type": "text/xml"})

    def test_other_bodies_pass_byte_for_byte(self):
        loose = b"<a  b='1'></a>"
        for body, headers in [
            (bytes(range(256)) * 999, {"Content-Type": "application/octet-stream"}),
            (loose, {"Content-Type": "text/plain"}),
            (loose, {}),
            (loose, {**XML, "Content-MD5": "x"}),
            (loose, {**XML, "X-Amz-Checksum-Crc32": "x"}),
            (loose, {**XML, "X-Hmac": "x"}),
            (loose, {**XML, "Accept-Ranges": "bytes"}),
            (loose, {**XML, "Cache-Control": "no-transform"}),
            (loose, {"Content-Type": "text/xml; charset=unheard-of"}),
            ("<a >é</a>".encode(), {"Content-Type": "text/xml; charset=ISO-8859-1"}),
            (b"<?xml version='1.0' encoding='windows-1252'?><a>\x80</a>", {"Content-Type": "text/xml; charset=ISO-8859-1"}),
            (gzip.compress(loose), {**XML, "Content-Encoding": "gzip"}),
            (b"<a  b='1'><c></a>", XML),
            (b"<a  >\xff</a>", XML),
            (b"<?xml version='1.1'?>" + loose, XML),
            (b"<!DOCTYPE a [<!ENTITY e 'x'>]><a >&e;</a>", XML),
            (b"", XML),
        ]:
            with self.subTest(body=body[:40], headers=headers):
                _, echoed = ask(self.port, body, headers)
                self.assertEqual(self.seen()[3], body)
                if set(headers) <= {"Content-Type", "Content-Encoding", "Accept-Ranges"}:
                    self.assertEqual(echoed, body)

    def test_a_client_that_shuts_its_side_gets_its_answer(self):
        for port in [self.port, self.server_end.port]:
            answer = ask_and_shut(port, b"POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 4\r\n\r\n<a/>")
            self.assertRegex(answer, rb"(?s)^HTTP/1.1 200 .*<a/>$")

    def test_a_large_body_is_deflated(self):
        document = b"<a >" + b"".join(b"<item>%d</item>" % (n % 1000) for n in range(100_000)) + b"</a>"
        self.assertTrue(ask(self.port, document)[1] == document == self.seen()[3])
        http_bytes, link_bytes = map(int, self.server_end.logged(r"http=(\d+) link=(\d+) saved=").groups())
        self.assertLess(link_bytes, http_bytes / 10)

    def test_a_slow_request_holds_up_no_other(self):
        with ThreadPoolExecutor(9) as pool:
            held = pool.submit(ask, self.port, b"<held/>", path="/hold")
            self.seen()
            documents = [b"<n>%d</n>" % n for n in range(100)]
            self.assertEqual([body for _, body in pool.map(lambda body: ask(self.port, body), documents)], documents)
            self.upstream.release.set()
            self.assertEqual(held.result()[1], b"<held/>")

    def test_repeated_heads_cost_next_to_nothing(self):
        for _ in range(2):
            ask(self.port, b"<a>1</a>", {**XML, "User-Agent": "x" * 200})
            http_bytes, link_bytes = map(int, self.server_end.logged(r"http=(\d+) link=(\d+) saved=").groups())
        self.assertLess(link_bytes, http_bytes / 10)

    def test_direct_clients_choose_their_format(self):
        def convert(body, to):
            return subprocess.run([XAS, "convert", "--to", to], input=body, capture_output=True, check=True).stdout

        port, xebu, pda = self.server_end.port, "application/x-ebu", "application/x-xas-pda"
        response, body = ask(port, convert(b"<a>1</a>", "pda"), {"Content-Type": pda, "Accept": pda})
        self.assertEqual((self.seen()[3], response.headers["Content-Type"]), (b"<a>1</a>", pda))
        self.assertEqual(convert(body, "xml").strip(), b"<a>1</a>")
        response, body = ask(port, convert(b"<a>1</a>", "xebu"), {"Content-Type": xebu, "Accept": xebu})
        _, _, seen, text = self.seen()
        self.assertEqual((seen["Content-Type"], text), (XML["Content-Type"], b"<a>1</a>"))
        self.assertEqual((response.headers["Content-Type"], response.headers["Vary"]), (xebu, "Accept"))
        self.assertNotEqual(body, text)
        self.assertEqual(convert(body, "xml").strip(), text)
        self.assertEqual(ask(port, b"<a  />", {**XML, "Accept": "*/*"})[1], b"<a  />")
        self.assert_fails(ask(port, b"<a/>", {"Content-Type": xebu}), 400, "byte 0")
        self.seen()
        envelope = convert(b"<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'/>", "xebu")
        ask(port, envelope, {"Content-Type": xebu + '; action="urn:a;b"'})
        self.assertEqual(self.seen()[2]["Content-Type"], 'application/soap+xml; charset=utf-8; action="urn:a;b"')


class Programs(Case):
    def test_curl(self):
        url, document = f"http://127.0.0.1:{self.client(self.server()).port}/soap", "<a>" + "<b>é</b>" * 500 + "</a>"
        for extra in [[], ["-H", "Transfer-Encoding: chunked"], ["-H", "Expect: 100-continue"], ["--http1.0"]]:
            command = ["curl", "-sSf", "-H", "Content-Type: text/xml", *extra, "--data-binary", "@-", url]
            output = subprocess.run(command, input=document.encode(), capture_output=True, check=True).stdout
            self.assertEqual((self.seen()[3].decode(), output.decode()), (document, document))

    def test_xmlrpc_by_each_mapping(self):
        service = xmlrpc.server.SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False, allow_none=True)
        service.register_function(lambda *values: values, "echo")
        server = self.server(upstream=self.serve(service).server_address[1])
        proxy = self.serve(Server(("127.0.0.1", 0), ForwardProxy))
        proxied = self.client(server, "--proxy", f"http://127.0.0.1:{proxy.server_address[1]}", protocol="http")
        values = [1, -2.5, "a<é>&", True, None, {"k": [xmlrpc.client.Binary(b"\0\xff")]}]
        for client in [self.client(server), self.client(server, protocol="http"), self.client(server, protocol="beep"), proxied]:
            with xmlrpc.client.ServerProxy(f"http://127.0.0.1:{client.port}/RPC2", allow_none=True) as remote:
                self.assertEqual(remote.echo(*values), values)
                # Python compresses a response of this size.
                self.assertEqual(remote.echo(*range(1000)), list(range(1000)))
                self.assertRaisesRegex(xmlrpc.client.Fault, "not supported", remote.missing)
        self.assertEqual(proxy.seen.get_nowait(), "/.amme")

    def test_ends_that_prefer_other_formats_agree(self):
        for formats, agreed in [("pda,xebu", "x-xas-pda; framing=bare"), ("xebu", "x-ebu; framing=bare"), ("xml", "application/xml")]:
            client = self.client(self.server(), "--formats", formats)
            self.assert_echoes(client.port, b"<a>1</a>")
            client.logged(agreed)

    def test_a_schema_is_used_only_if_both_ends_have_it(self):
        pathlib.Path("a.rnc").write_text("element a { xsd:int }")
        pathlib.Path("b.rnc").write_text("element b { xsd:int }")
        server = self.server("--schema", "a.rnc")
        for args, agreed in [
            (["--schema", "a.rnc"], "pda; framing=bare; fingerprint="),
            (["--schema", "b.rnc"], "pda; framing=bare$"),
            (["--schema", "b.rnc", "--formats", "xebu"], "x-ebu; framing=bare$"),
        ]:
            client = self.client(server, *args)
            for document in [b"<a>007</a>", b"<other><!--c--></other>"]:
                self.assert_echoes(client.port, document)
            client.logged(agreed)

    def test_a_profile_is_used_if_both_ends_have_it(self):
        pathlib.Path("sample.xml").write_text("<a><b>1</b></a>")
        subprocess.run([XAS, "train", "-o", "a.profile", "sample.xml"], capture_output=True, check=True)
        client = self.client(self.server("--profile", "a.profile"), "--profile", "a.profile")
        for document in [b"<a><b>2</b></a>", b"<other/>", b"<a><b>2</b></a>"]:
            self.assert_echoes(client.port, document)
        client.logged("fingerprint=")


class Failures(Case):
    def test_502_and_504(self):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            deaf_port = deaf.getsockname()[1]
            self.assert_fails(ask(self.client(self.server(upstream=deaf_port)).port), 502, "upstream.*refused")
            nowhere = End(self, "client", "--listen", "0", "--server", f"tcp://127.0.0.1:{deaf_port}")
            self.assert_fails(ask(nowhere.port), 502, "server end.*refused")
        self.assert_fails(ask(self.client(self.server("--timeout", "0.2")).port, path="/hold"), 504, "upstream.*200ms")
        self.assert_fails(ask(self.client(self.server(), "--timeout", "0.2").port, path="/hold"), 504, "200ms")

    def test_an_unknown_transfer_coding_is_not_taken_for_content(self):
        port = self.client(self.server()).port
        request = b"POST / HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: gzip, chunked\r\n\r\n1\r\nx\r\n0\r\n\r\n"
        self.assertRegex(ask_and_shut(port, request), rb"^HTTP/1.1 501 ")
        self.assertTrue(self.upstream.seen.empty())
        self.assert_fails(ask(port, path="/coded"), 502, "transfer coding")

    def test_too_large_spoils_nothing(self):
        port = self.client(self.server("--max-message", "2K")).port
        self.assert_fails(ask(port, b"x" * 3000), 413, "limit of 2048")
        for size, status, text in [(1024, 200, "^x{2048}$"), (1025, 502, "limit of 2048")]:
            self.assert_fails(ask(port, b"x" * size, {"X-Repeat": "2"}), status, text)
            self.seen()
        # As events this is over the limit, and as bytes it is not.
        self.assert_echoes(port, b"<a>" + b"<b/>" * 200 + b"</a>")

    def test_sigterm_drains_either_end(self):
        for stopped in range(2):
            self.upstream.release.clear()
            server = self.server()
            ends = [server, self.client(server)]
            with ThreadPoolExecutor() as pool:
                held = pool.submit(ask, ends[1].port, b"<held/>", path="/hold")
                self.seen()
                ends[stopped].process.terminate()
                ends[stopped].logged("finishing the requests")
                self.upstream.release.set()
                self.assertEqual(held.result()[1], b"<held/>")
            ends[stopped].logged("stopped after 1 exchanges")
            self.assertEqual(ends[stopped].process.wait(PATIENCE), 0)

    def test_the_client_end_outlives_a_killed_server(self):
        server = self.server()
        client = self.client(server, "--verbose")
        self.assert_echoes(client.port, b"<before/>")
        server.process.kill()
        server.process.wait()
        client.logged("link 1 ended")
        self.server(listen=server.port)
        self.assert_echoes(client.port, b"<after/>")

    def test_wrong_usage(self):
        pathlib.Path("empty").write_text("\n")
        for args, reason in [
            ("server --upstream https://127.0.0.1:1", "must be http://"),
            ("server --upstream http://127.0.0.1:1 --listen 127.0.0.1", "cannot listen"),
            ("server --upstream http://127.0.0.1:1 --secret-file empty", "1 to 1024 bytes"),
            ("server --upstream http://127.0.0.1:1 --cert server.pem --key client.key", "cannot be used"),
            ("client --server 127.0.0.1:1", "no protocol"),
            ("client --server tcp://127.0.0.1", "no valid port"),
            ("client --server tcp://127.0.0.1:1 --ca server.pem", "tls://"),
            ("client --server tcp://127.0.0.1:1 --formats json", "not a known format"),
        ]:
            run = subprocess.run([XAS, "gateway", *args.split()], capture_output=True, text=True, timeout=PATIENCE)
            self.assertEqual(run.returncode, 2, args)
            self.assertIn(reason, run.stderr)


class Guards(Case):
    def test_only_the_upstream_is_asked(self):
        other = self.serve(Server(("127.0.0.1", 0), Echo))
        authority, server = f"127.0.0.1:{other.server_address[1]}", self.server()
        for port in [server.port, self.client(server).port]:
            ask(port, headers={"Host": authority}, path=f"http://{authority}/x")
            _, path, headers, _ = self.seen()
            self.assertEqual((path, headers["Host"]), ("/x", f"127.0.0.1:{self.upstream.server_address[1]}"))
            self.assertEqual(ask(port, None, {}, "CONNECT", authority)[0].status, 501)
        self.assertTrue(other.seen.empty())

    def test_secret(self):
        pathlib.Path("right").write_text("sesame\r\n")
        pathlib.Path("wrong").write_text("sesam")
        server = self.server("--secret-file", "right")
        for protocol in ["tcp", "http", "beep"]:
            for args in [[], ["--secret-file", "wrong"]]:
                self.assert_fails(ask(self.client(server, *args, protocol=protocol).port), 502, "secret is wrong")
        self.assert_fails(ask(server.port), 403, "Secret")
        self.assertTrue(self.upstream.seen.empty())
        self.assert_echoes(self.client(server, "--secret-file", "right").port, b"<a/>")
        self.assertEqual(ask(server.port, headers={"Xas-Gateway-Secret": "sesame"})[0].status, 200)
        self.assertNotIn("Xas-Gateway-Secret", self.seen()[2])

    def test_certificates(self):
        server = self.server("--cert", "server.pem", "--key", "server.key", "--client-ca", "client.pem")
        trust, identity = ["--ca", "server.pem"], ["--cert", "client.pem", "--key", "client.key"]
        for args in [trust, ["--ca", "client.pem", *identity], [*trust, "--cert", "server.pem", "--key", "server.key"]]:
            self.assertEqual(ask(self.client(server, *args, protocol="tls").port)[0].status, 502)
        self.assert_fails(ask(self.client(server).port), 502, "TLS")
        self.assertTrue(self.upstream.seen.empty())
        for protocol in ["tls", "https", "beep+enc"]:
            self.assert_echoes(self.client(server, *trust, *identity, protocol=protocol).port, b"<a/>")


class Corpus(Case):
    def test_every_message(self):
        client = self.client(self.server())
        files = sorted(pathlib.Path(os.environ["XAS_CORPUS"]).glob("messages/*/xml/*.xml"))
        self.assertTrue(files)
        for file in files:
            with self.subTest(file=file.name):
                self.assert_echoes(client.port, file.read_bytes(), {"Content-Type": "text/xml"})

    def test_every_message_byte_for_byte(self):
        corpus = pathlib.Path(os.environ["XAS_CORPUS"])
        sources = re.split("[\t\n]", (corpus / "SOURCES.tsv").read_text())
        for folder in corpus.glob("messages/*/xml"):
            schemas = [corpus / path for path in sources if path.startswith(f"messages/{folder.parent.name}/schema/")]
            for formats in ["pda", "xebu"]:
                args = ["--exact-bodies", "--formats", formats, *(["--schema", schemas[0]] if schemas else [])]
                port = self.client(self.server(*args), *args).port
                for file in sorted(folder.glob("*.xml")):
                    with self.subTest(file=file.name, formats=formats):
                        self.assertEqual(ask(port, file.read_bytes(), {"Content-Type": "text/xml"})[1], file.read_bytes())


if __name__ == "__main__":
    unittest.main()
