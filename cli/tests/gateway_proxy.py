"""More cases of gateway.rs: what HTTP asks of a proxy, how the gateway bears load, and ends of the last release."""

import gzip
import http.client
import os
import pathlib
import random
import socket
import subprocess
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from gateway import PATIENCE, XAS, XML, Case, Echo, End, Server, ask, ask_and_shut, canonical

PDA = "application/x-xas-pda"
# Every way in which our text of a document differs from another writer's.
LOOSE = b"<?xml version='1.0'?>\r\n<a  b='1'>\r\n" + b"".join(b"<c>%d</c>" % n for n in range(200)) + b"<d></d>&#233;</a>\r\n"


def convert(body, to):
    return subprocess.run([XAS, "convert", "--to", to], input=body, capture_output=True, check=True).stdout


class Scripted(Echo):
    """Answers with what the test's `script` returns for the request: a status, headers and a body."""

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.put((self.command, self.path, self.headers, body))
        status, headers, body = self.server.script(self)
        self.send_response(status)
        for name, value in [*headers.items(), *([("Content-Length", len(body))] if status != 304 else [])]:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)

    def finish(self):
        self.server.closed.append(getattr(self, "user", None))
        super().finish()

    do_GET = do_HEAD = do_POST = do_PUT = do_OPTIONS = answer


class ProxyCase(Case):
    def script(self, script):
        self.upstream = self.serve(Server(("127.0.0.1", 0), Scripted))
        self.upstream.script, self.upstream.closed = script, []
        self.upstream_url = f"http://127.0.0.1:{self.upstream.server_address[1]}"

    def ports(self, *args):
        """Those of a client end and of its server end, which plain HTTP clients may use too."""
        self.server_end = self.server(*args)
        return [self.client(self.server_end).port, self.server_end.port]

    def connect(self, port):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
        self.addCleanup(connection.close)

        def get(headers=None, path="/"):
            connection.request("GET", path, headers=headers or {})
            response = connection.getresponse()
            return response.status, response.read()

        get.close = connection.close
        return get

    def eventually(self, check):
        deadline = time.monotonic() + PATIENCE
        while not check():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)


def log_in_by_connection(handler):
    """As IIS does. `SCHEME hello` is challenged, and `SCHEME NAME` after it logs the connection in."""
    words = " ".join(handler.headers.get_all("Authorization", []) + handler.headers.get_all("Proxy-Authorization", [])).split()
    if words[-1:] == ["hello"]:
        handler.is_challenged = True
        return 401, {"WWW-Authenticate": f"{words[-2]} Y2hhbGxlbmdl"}, b""
    if words and (getattr(handler, "is_challenged", False) or words[-1] == "ticket"):
        handler.user = words[-1]
    elif handler.path == "/form":
        handler.user = "form"
        return 200, dict([handler.headers["X-Announce"].split(": ")]), b"form"
    user = getattr(handler, "user", None)
    return (200, {}, user.encode()) if user else (401, {"WWW-Authenticate": handler.server.offer}, b"")


class LoginCase(ProxyCase):
    def setUp(self):
        self.script(log_in_by_connection)
        self.upstream.offer = 'Basic realm="a"'

    def assert_anonymous(self, *ports):
        for port in ports * 3:
            self.assertEqual(self.connect(port)()[0], 401)


class Logins(LoginCase):
    def test_a_login_serves_only_the_client_that_made_it(self):
        ports = self.ports()
        ports.append(self.client(self.server_end, protocol="http").port)
        for scheme in ["NTLM", "ntlm", "Negotiate", "NEGOTIATE", "Kerberos", "Unheard-Of"]:
            clients = {f"user{n}": self.connect(port) for n, port in enumerate(ports * 2)}
            for get in clients.values():
                self.assertEqual(get({"Authorization": f"{scheme} hello"})[0], 401)
            for name, get in clients.items():
                self.assertEqual(get({"Authorization": f"{scheme} {name}"}), (200, name.encode()))
                self.assert_anonymous(*ports)
            for name, get in clients.items():
                self.assertEqual([get(), get()], [(200, name.encode())] * 2)
                get.close()
            self.assert_anonymous(*ports)
        self.eventually(lambda: sum(user is not None for user in self.upstream.closed) == 6 * 6)

    def test_a_login_that_only_the_upstream_announces(self):
        ports = self.ports()
        for port in ports:
            for header in ["Persistent-Auth: true", "WWW-Authenticate: negotiate b2s=", "Proxy-Authenticate: NTLM"]:
                get = self.connect(port)
                self.assertEqual(get({"X-Announce": header}, "/form"), (200, b"form"))
                self.assert_anonymous(*ports)
                self.assertEqual(get(), (200, b"form"))

    def test_credentials_for_a_proxy_or_on_a_second_line(self):
        ports = self.ports()
        for port in ports:
            self.assertEqual(self.connect(port)({"Proxy-Authorization": "Negotiate ticket"})[0], 401)
            request = b"GET / HTTP/1.1\r\nHost: h\r\nAuthorization: Basic eA==\r\nAuthorization: Negotiate\tticket\r\n\r\n"
            self.assertRegex(ask_and_shut(port, request), rb"^HTTP/1.1 200 ")
            self.assert_anonymous(*ports)

    def test_curl_logs_in_by_ntlm(self):
        if b"NTLM" not in subprocess.run(["curl", "--version"], capture_output=True, check=True).stdout:
            self.skipTest("this curl has no NTLM")

        def ntlm(handler):
            message = handler.headers.get("Authorization", "")
            if message.startswith("NTLM TlRMTVNTUAAB"):
                handler.is_challenged = True
                return 401, {"WWW-Authenticate": "NTLM TlRMTVNTUAACAAAAAAAAACgAAAABggAAU3J2Tm9uY2UAAAAAAAAAAA=="}, b""
            handler.user = getattr(handler, "is_challenged", None) and (message or handler.user)
            return (200, {}, b"in") if handler.user else (401, {"WWW-Authenticate": "NTLM"}, b"")

        self.script(ntlm)
        for port in self.ports():
            url = f"http://127.0.0.1:{port}/"
            self.assertEqual(subprocess.run(["curl", "-sSf", "--ntlm", "-u", "u:p", url, url], capture_output=True).stdout, b"inin")
            response, _ = ask(port)
            self.assertEqual((response.status, response.headers["Proxy-Support"]), (401, "Session-Based-Authentication"))

    def test_other_requests_share_connections(self):
        self.script(lambda handler: (200, {}, b"%d" % handler.client_address[1]))
        ports = self.ports() * 5
        self.assertLess(len({ask(port, headers={"Authorization": "Bearer x"})[1] for port in ports}), 5)


class Addresses(ProxyCase):
    def test_the_upstream_learns_who_asked(self):
        for port in self.ports():
            ask(port, headers={"Host": "front.example:81"})
            seen = self.seen()[2]
            self.assertEqual(
                [seen[name] for name in ["Via", "Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"]],
                ["1.1 xas", 'for=127.0.0.1;host="front.example:81";proto=http', "127.0.0.1", "front.example:81", "http"],
            )
            ask(port, headers={"Host": 'a";for=b', "Via": "1.0 other", "X-Forwarded-For": "192.0.2.1", "Forwarded": 'for="'})
            seen = self.seen()[2]
            self.assertEqual(
                [seen["Via"], seen["X-Forwarded-For"], seen["Forwarded"]],
                ["1.0 other, 1.1 xas", "192.0.2.1, 127.0.0.1", "for=127.0.0.1;proto=http"],
            )
            ask_and_shut(port, b"GET / HTTP/1.0\r\n\r\n")
            self.assertEqual(self.seen()[2]["Via"], "1.0 xas")
            self.assertRegex(ask_and_shut(port, b"GET / HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n"), rb"^HTTP/1.1 400 ")

    def test_references_to_the_upstream_lead_to_the_gateway(self):
        forms = {"Location": "{}/a?b", "Content-Location": "{}/c", "Refresh": "3; url={}/d", "Link": "<{}/e>; rel=next"}
        self.script(lambda handler: (302, {name: form.format(handler.headers["X-Base"]) for name, form in forms.items()}, b""))
        for port in self.ports():
            for base, public in [(self.upstream_url, f"http://127.0.0.1:{port}"), ("http://other.example",) * 2]:
                headers = ask(port, headers={"X-Base": base})[0].headers
                self.assertEqual({name: headers[name] for name in forms}, {name: form.format(public) for name, form in forms.items()})

    def test_a_flag_keeps_the_host(self):
        self.script(lambda handler: (200, XML, f"<address location='http://{handler.headers['Host']}/'/>".encode()))
        for port in self.ports("--preserve-host"):
            wsdl = subprocess.run(["curl", "-sSf", f"http://127.0.0.1:{port}/?wsdl"], capture_output=True, check=True).stdout
            self.assertIn(b"http://127.0.0.1:%d/" % port, wsdl)

    def test_max_forwards_counts_down(self):
        self.script(lambda handler: (200, {}, handler.headers["Max-Forwards"].encode()))
        for port in self.ports():
            answers = [ask(port, None, {"Max-Forwards": hops}, "OPTIONS")[1] for hops in "20"]
            self.assertEqual(answers, [b"1", b"this is the gateway\n"])


def static_file(handler):
    """LOOSE, with conditions and ranges. The query names the validators that it has."""
    known = {"tag": {"ETag": '"1"'}, "date": {"Last-Modified": "Mon, 01 Jan 2024 00:00:00 GMT"}}
    headers = known.get(handler.path.partition("?")[2], {})
    if handler.headers.get("If-Match", '"1"') != '"1"':
        return 412, {}, b""
    if handler.headers.get("If-None-Match", "").removeprefix("W/") == '"1"':
        return 304, headers, b""
    if "Range" in handler.headers and handler.headers.get("If-Range") in [None, *headers.values()]:
        return 206, {**XML, **headers, "Content-Range": f"bytes 50-{len(LOOSE) - 1}/{len(LOOSE)}"}, LOOSE[50:]
    return 200, {**XML, **headers}, LOOSE


class Bodies(ProxyCase):
    def test_what_we_make_non_ascii_is_labelled(self):
        port = self.ports()[0]
        for document in [b"<a>caf&#233;</a>", b"<?xml version='1.0' encoding='ISO-8859-1'?><a>caf\xe9</a>", "<a>café</a>".encode("utf-16")]:
            response, body = ask(port, document, {"Content-Type": "text/xml"})
            self.assertEqual(self.seen()[2]["Content-Type"], "text/xml; charset=utf-8")
            self.assertIn("café", body.decode(response.headers.get_content_charset("latin-1")))
        self.assertEqual(ask(port, b"<a />", {"Content-Type": "text/xml"})[0].headers["Content-Type"], "text/xml")

    def test_validators_lengths_and_ranges_are_true(self):
        self.script(static_file)
        for port in self.ports():
            for path, validator in [("/?tag", "ETag"), ("/?date", "Last-Modified"), ("/", None)]:
                whole, body = ask(port, None, {}, "GET", path)
                self.assertEqual(body, LOOSE)
                self.assertEqual(ask(port, None, {}, "HEAD", path)[0].headers["Content-Length"], str(len(body)))
                condition = {"If-Range": whole.headers[validator]} if validator else {}
                part, rest = ask(port, None, {"Range": "bytes=50-", **condition}, "GET", path)
                self.assertEqual((part.status, rest), (206, body[50:]))
            response, body = ask(port, None, {"If-Match": '"1"'}, "POST", "/?tag")
            self.assertEqual((response.headers["ETag"], body), ('"1"', LOOSE))
            response, _ = ask(port, None, {"If-None-Match": '"1"'}, "GET", "/?tag")
            self.assertEqual((response.status, response.headers["ETag"]), (304, '"1"'))

    def test_an_exact_body_still_crosses_as_events(self):
        self.script(static_file)
        port = self.ports()[0]
        for _ in range(3):
            self.assertEqual(ask(port, None, {}, "GET")[1], LOOSE)
            link_bytes = int(self.server_end.logged(r"link=(\d+)")[1])
        self.assertLess(link_bytes, len(gzip.compress(LOOSE)) / 2)

    def test_what_is_signed_passes_byte_for_byte_both_ways(self):
        port = self.ports()[0]
        self.assertNotEqual(ask(port, LOOSE)[1], LOOSE)
        self.seen()
        names = "x-ms-content-crc64 Content-Digest Repr-Digest Signature X-Hub-Signature-256 X-Goog-Hash X-Body-SHA512 X-Sig X-JWS"
        credentials = ['Digest username="u", qop=auth-int', 'OAuth oauth_body_hash="x"', "AWS4-HMAC-SHA256 a=b", 'Hawk hash="x"']
        requests = [({name: "x"}, "POST", "/") for name in names.split()]
        requests += [({"Authorization": value}, "POST", "/") for value in credentials]
        requests += [({"Cache-Control": "max-age=0, No-Transform"}, "POST", "/"), ({}, "POST", "/?oauth_body_hash=x"), ({}, "PUT", "/")]
        large = b"<a >" + b"".join(b"<b>%d</b>" % n for n in range(3000)) + b"</a>\n"
        for headers, method, path in requests:
            for document in [LOOSE, b"<a><![CDATA[<]]></a>", "<a >é</a>".encode("utf-16")] + [large] * (method == "PUT"):
                with self.subTest(headers=headers, path=path, document=document[:20]):
                    response, echoed = ask(port, document, {"Content-Type": "text/xml", **headers}, method, path)
                    self.assertEqual((self.seen()[3], echoed, response.headers["Content-Type"]), (document, document, "text/xml"))

    def test_a_flag_on_either_end_keeps_every_body(self):
        exact = self.server("--exact-bodies")
        for client in [self.client(exact), self.client(self.server(), "--exact-bodies")]:
            self.assertEqual((ask(client.port, LOOSE)[1], self.seen()[3]), (LOOSE, LOOSE))
        self.assertEqual(ask(exact.port, LOOSE, {**XML, "Accept": PDA})[1], LOOSE)

    def test_the_upstream_never_gets_binary_xml(self):
        port, body = self.server().port, convert(b"<a>1</a>", "pda")
        for headers in [{"X-Session-Hash": "x"}, {"Authorization": "Key x"}, {"Content-Encoding": "identity"}]:
            self.assertEqual(ask(port, body, {"Content-Type": PDA, **headers})[0].status, 200)
            self.assertEqual(self.seen()[3], b"<a>1</a>")
        for content, headers, reason in [
            (gzip.compress(body), {"Content-Encoding": "gzip"}, "Content-Encoding"),
            (body, {"Content-Type": PDA + "; fingerprint=0123456789abcdef"}, "fingerprint"),
            (body, {"Content-Type": PDA.upper() + "; version=2"}, "version"),
            (body, {"Content-Type": "text/plain, " + PDA}, "more than one"),
            (body, {"Content-Type": "application/x-ebu+item; fingerprint=0123456789abcdef"}, "not a known format"),
            (convert(b"<a/>", "archive"), {"Content-Type": "application/x-xas-archive"}, "x-xas-archive"),
            (body, {"Content-MD5": "x"}, "content-md5"),
            (body, {"Cache-Control": "no-transform"}, "byte for byte"),
        ]:
            self.assert_fails(ask(port, content, {"Content-Type": PDA, **headers}), 415, reason)
        self.assertTrue(self.upstream.seen.empty())

    def test_an_empty_chunked_body_keeps_a_length(self):
        for port in self.ports():
            self.assertEqual(ask(port, iter([]), XML)[0].status, 200)
            self.assertEqual(self.seen()[2]["Content-Length"], "0")

    def test_a_converted_response_says_so_in_all_its_forms(self):
        self.script(static_file)
        port = self.server().port
        for method, headers, status in [
            ("GET", {}, 200),
            ("HEAD", {}, 200),
            ("GET", {"Range": "bytes=50-"}, 200),
            ("GET", {"If-None-Match": 'W/"1"'}, 304),
        ]:
            response, body = ask(port, None, {"Accept": PDA, **headers}, method, "/?tag")
            self.assertEqual((response.status, response.headers["ETag"], response.headers["Vary"]), (status, 'W/"1"', "Accept"))
            self.assertEqual(response.headers["Content-Length"], str(len(body)) if body else None)
            if status == 200:
                self.assertEqual(response.headers["Content-Type"], PDA)
            if body:
                self.assertEqual(canonical(convert(body, "xml")), canonical(LOOSE))
        self.assertEqual(ask(port, None, {}, "GET")[0].headers["Vary"], "Accept")
        self.assertEqual(ask(port, None, {"Accept": PDA, "Cache-Control": "no-transform"}, "GET")[1], LOOSE)
        command = ["curl", "-sSf", "-o", os.devnull, "-w", "%{content_type}", "-H", "Accept: text/xml;q=0.1", "-H", f"Accept: {PDA}"]
        self.assertEqual(subprocess.run([*command, f"http://127.0.0.1:{port}/"], capture_output=True).stdout, PDA.encode())


class Hasty(Echo):
    """Answers with the raw bytes that the test has set, and closes without reading the body."""

    def answer(self):
        self.wfile.write(self.server.raw)
        self.close_connection = True

    do_GET = do_POST = answer


class Edges(ProxyCase):
    def test_an_early_answer_arrives(self):
        self.upstream = self.serve(Server(("127.0.0.1", 0), Hasty))
        self.upstream.raw = b"HTTP/1.1 401 No\r\nContent-Length: 2\r\n\r\nno"
        pathlib.Path("large").write_bytes(bytes(8 << 20))
        for port in self.ports() * 5:
            command = ["curl", "-sS", "-w", "%{http_code}", "-H", "Expect: 100-continue", "--data-binary", "@large"]
            self.assertEqual(subprocess.run([*command, f"http://127.0.0.1:{port}/"], capture_output=True).stdout, b"no401")

    def test_unusual_heads_pass(self):
        self.upstream = self.serve(Server(("127.0.0.1", 0), Hasty))
        many = b"".join(b"X-%d: v\r\n" % n for n in range(600))
        self.upstream.raw = b"HTTP/1.1 103 Hints\r\n\r\nHTTP/1.1 200 OK\r\nX-A : a\r\nX-B: b\r\n c\r\n" + many + b"\r\nbody"
        for port in self.ports():
            answer = ask_and_shut(port, b"GET / HTTP/1.1\r\nHost: h\r\n\r\n")
            self.assertRegex(answer, rb"^HTTP/1.1 200 OK\r\nX-A: a\r\nX-B: b +c\r\n")
            self.assertTrue(many in answer and answer.endswith(b"body"))
            self.assertRegex(ask_and_shut(port, b"GET / HTTP/1.1\r\n" + many * 2 + b"\r\n"), rb"^HTTP/1.1 431 ")

    def test_the_size_limit_is_that_of_the_body(self):
        largest = random.Random(1).randbytes(16 << 20)
        for port in self.ports():
            self.assertTrue(ask(port, largest, {})[1] == largest)
            for body in [largest + b"x", bytes(17 << 20), iter([largest, largest])]:
                self.assert_fails(ask(port, body, {}), 413, "limit of 16777216")

    def test_a_body_that_is_cut_short_is_refused(self):
        for port in self.ports():
            self.assertRegex(ask_and_shut(port, b"POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\n<a/>"), rb"^HTTP/1.1 400 ")
        self.assertTrue(self.upstream.seen.empty())

    def certificate(self, name, *args):
        command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([*command, *args], capture_output=True, check=True)
        return ["--cert", f"{name}.pem", "--key", f"{name}.key"]

    def test_certificates_from_openssl_work_as_with_curl(self):
        own = self.certificate("own", "-subj", "/CN=client")
        for args, reason in [
            (["-subj", "/CN=a", "-addext", "subjectAltName=IP:127.0.0.1"], None),
            (["-subj", "/CN=127.0.0.1"], None),
            (["-subj", "/CN=other.example"], "not valid for name 127.0.0.1"),
            (["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=DNS:other.example"], "not valid for name 127.0.0.1"),
        ]:
            server = self.server(*self.certificate("made", *args), "--client-ca", "own.pem")
            curl = subprocess.run(["curl", "-sSf", "--cacert", "made.pem", *own, f"https://127.0.0.1:{server.port}/"], capture_output=True)
            self.assertEqual(curl.returncode == 0, reason is None, curl.stderr)
            answer = ask(self.client(server, "--ca", "made.pem", *own, protocol="tls").port)
            self.assert_fails(answer, *((502, reason) if reason else (200, "<a/>")))

    def test_failures_of_tls_are_sentences(self):
        made, twin = (self.certificate(name, "-subj", "/CN=127.0.0.1") for name in ["made", "twin"])
        server = self.server(*made, "--client-ca", "made.pem")
        for end, args, reason in [
            (server, ["--ca", "twin.pem"], "not one of those that are trusted"),
            (server, ["--ca", "made.pem"], "requires a certificate of us"),
            (server, ["--ca", "made.pem", *twin], "does not accept our certificate"),
            (self.server("--cert", "server.pem", "--key", "server.key"), ["--ca", "made.pem"], "not from a trusted authority"),
            (self.server(), ["--ca", "made.pem"], "is not TLS"),
        ]:
            self.assert_fails(ask(self.client(end, *args, protocol="tls").port), 502, reason)


class Load(ProxyCase):
    def open(self, port, request=b""):
        link = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.addCleanup(link.close)
        link.sendall(request)
        return link

    def full_ports(self):
        """Each with the number of sockets that fills it."""
        return [(self.client(self.server()).port, 256), (self.server("--max-connections", "1").port, 19)]

    def test_idle_clients_give_way(self):
        for port, count in self.full_ports():
            for _ in range(count):
                self.assertEqual(self.connect(port)()[0], 200)
            self.assertEqual(ask(port)[0].status, 200)
            for n in range(count):
                self.open(port, b"GET / HT" * (n % 2))
            self.assertEqual(ask(port)[0].status, 200)

    def test_clients_that_have_left_give_way(self):
        for port, count in self.full_ports():
            for _ in range(count):
                with self.open(port, b"GET /hold HTTP/1.1\r\nHost: h\r\n\r\n"):
                    self.seen()
            self.assertEqual(ask(port)[0].status, 200)
            self.seen()

    def test_a_full_end_says_so(self):
        server = self.server("--max-connections", "1")
        for end, count in [(self.client(server, "--max-connections", "3"), 3), (server, 19)]:
            held = [self.open(end.port, b"GET /hold HTTP/1.1\r\nHost: h\r\n\r\n") for _ in range(count)]
            for _ in held:
                self.seen()
            for _ in range(3):
                self.assert_fails(ask(end.port), 503, "in progress")
            end.logged("503: every connection")
            self.upstream.release.set()
            self.assertEqual([link.recv(12) for link in held], [b"HTTP/1.1 200"] * count)
            self.upstream.release.clear()

    def test_a_short_request_overtakes_long_ones(self):
        port, source = self.ports()[0], random.Random(1)
        for count, records in [(8, 4800), (60, 300)]:
            documents = [b"<a>%s</a>" % b"".join(b"<b>%040x</b>" % source.getrandbits(160) for _ in range(records)) for _ in range(count)]
            with ThreadPoolExecutor(count) as pool:
                long = [pool.submit(ask, port, document) for document in documents]
                time.sleep(0.05)
                self.assertEqual(ask(port)[1], b"<a/>")
                self.assertEqual([answer.result()[1] for answer in long], documents)
            arrivals = [self.seen()[3] for _ in range(count + 1)]
            self.assertLess(arrivals.index(b"<a/>"), count // 2)

    def test_long_documents_share_a_session(self):
        port, source = self.ports()[0], random.Random(1)
        document = b"<a>%s</a>" % b"".join(b"<b>%040x</b>" % source.getrandbits(160) for _ in range(500))
        sizes = [self.assert_echoes(port, document) or int(self.server_end.logged(r"link=(\d+)")[1]) for _ in range(2)]
        self.assertLess(sizes[1], sizes[0] / 4)

    def test_the_bytes_held_are_bounded(self):
        limits, body = ["--max-message", "1M", "--max-buffered", "4M", "--timeout", "20"], bytes(1 << 20)
        client = self.client(self.server(*limits), *limits)
        with ThreadPoolExecutor(8) as pool:
            answers = [pool.submit(ask, client.port, body, {}, path="/hold") for _ in range(8)]
            self.seen(), self.seen()
            time.sleep(0.5)
            self.assertTrue(self.upstream.seen.empty(), "two bodies fill the half for requests")
            self.assertEqual(ask(client.port)[0].status, 200)
            self.upstream.release.set()
            self.assertTrue(all(answer.result()[1] == body for answer in answers))

    def test_a_server_end_refuses_what_it_cannot_hold(self):
        port = self.client(self.server("--max-message", "1M", "--max-buffered", "2M")).port
        with ThreadPoolExecutor(9) as pool:
            answers = [pool.submit(ask, port, bytes(1 << 20), {}, path="/hold") for _ in range(9)]
            self.eventually(lambda: sum(answer.done() for answer in answers) == 5)
            self.upstream.release.set()
        self.assertEqual(sorted(answer.result()[0].status for answer in answers), [200] * 4 + [503] * 5)


class Released(LoginCase):
    """One end is the program that XAS_RELEASED names."""

    def pair(self, released, *args):
        """The `released` end gets no `args`."""
        programs = {end: (os.environ["XAS_RELEASED"], []) if end == released else (XAS, args) for end in ["server", "client"]}

        def start(end, *own):
            return End(self, end, "--listen", "0", *own, *programs[end][1], program=programs[end][0])

        server = start("server", "--upstream", f"http://127.0.0.1:{self.upstream.server_address[1]}")
        return start("client", "--server", f"tcp://127.0.0.1:{server.port}").port

    def test_messages_pass(self):
        self.upstream = self.serve(Server(("127.0.0.1", 0), Echo))
        for released in ["server", "client"]:
            port = self.pair(released)
            for document in [LOOSE, b"<a>" + b"<b>1</b>" * 4000 + b"</a>", b"<a>" + b"<b>1</b>" * 40_000 + b"</a>"]:
                self.assert_echoes(port, document, {"Content-Type": "text/xml"})
            documents = [b"<n>%s</n>" % (b"%d" % n * n * 20) for n in range(1, 60)]
            with ThreadPoolExecutor(8) as pool:
                self.assertEqual([body for _, body in pool.map(lambda body: ask(port, body), documents)], documents)
            self.assertEqual({self.seen()[2]["Via"] for _ in documents}, {"1.1 xas"})
            self.assert_fails(ask(self.pair(released, "--exact-bodies")), 502, "too old")

    def test_a_strong_tag_is_true_or_weakened(self):
        self.script(static_file)
        for released in ["server", "client"]:
            response, body = ask(self.pair(released), None, {}, "GET", "/?tag")
            self.assertEqual((response.headers["ETag"], body == LOOSE), ('"1"', True) if released == "client" else ('W/"1"', False))

    def test_no_login_is_shared(self):
        for released, ticket in [("server", 502), ("client", 200)]:
            port = self.pair(released)
            status, reason = self.connect(port)({"Authorization": "NTLM hello"})
            self.assertEqual(status, 502)
            self.assertIn(b"too old", reason)
            self.assertEqual(self.connect(port)({"Authorization": "Negotiate ticket"})[0], ticket)
            self.assert_anonymous(port)
            self.connect(port)({"X-Announce": "Persistent-Auth: true"}, "/form")
            self.assertEqual(self.connect(port)()[0], 502 if released == "server" else 401)


if __name__ == "__main__":
    unittest.main()
