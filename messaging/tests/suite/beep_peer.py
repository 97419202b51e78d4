"""A BEEP peer for beep.rs, written from RFC 3080, RFC 3081 and docs/formats/amme.md.

It is awkward where the RFCs allow: it sends tiny frames with MIME headers, and gives only small windows.
"""

import collections
import email
import socket
import sys
import zlib
from xml.etree import ElementTree

PROFILE = "urn:xas:amme:1"
XML = b"Content-Type: application/beep+xml\r\n\r\n"
WINDOW = 700
FRAME = 333


class Channel:
    def __init__(self, pipe=None):
        self.pipe, self.next_message = pipe, 1
        self.sent, self.may_send, self.received, self.may_receive = 0, 4096, 0, 4096
        self.partial, self.awaited, self.queue = b"", collections.deque(), collections.deque()


class Session:
    """Answers the other side's requests on channel 0 itself, and gives its other messages to `on_message`."""

    def __init__(self, link, first_channel, declines=lambda content: False):
        link.settimeout(60)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.link, self.input, self.next_channel, self.declines = link, link.makefile("rb"), first_channel, declines
        self.channels, self.replies, self.closed = {0: Channel()}, {}, []
        self.channels[0].awaited.append(0)
        self.on_message = None

    def queue(self, keyword, number, message, payload):
        self.channels[number].queue.append([keyword, message, payload])
        self.flush(number)

    def flush(self, number):
        channel = self.channels[number]
        while channel.queue and (room := min(FRAME, channel.may_send - channel.sent)) > 0:
            keyword, message, payload = channel.queue.popleft()
            piece, rest = payload[:room], payload[room:]
            header = f"{keyword} {number} {message} {'*' if rest else '.'} {channel.sent} {len(piece)}\r\n"
            self.link.sendall(header.encode() + piece + b"END\r\n")
            channel.sent += len(piece)
            if rest:
                channel.queue.appendleft([keyword, message, rest])

    def send(self, number, payload):
        channel = self.channels[number]
        message, channel.next_message = channel.next_message, channel.next_message + 1
        channel.awaited.append(message)
        self.queue("MSG", number, message, payload)
        return message

    def reply_to(self, number, message):
        while (number, message) not in self.replies:
            self.read_frame()
        return self.replies.pop((number, message))

    def manage(self, element):
        keyword, body = self.reply_to(0, self.send(0, XML + element.encode()))
        return keyword, ElementTree.fromstring(body)

    def start(self, pipe, uri=PROFILE):
        number, self.next_channel = self.next_channel, self.next_channel + 2
        self.channels[number] = Channel(pipe)
        keyword, element = self.manage(f"<start number='{number}'><profile uri='{uri}'>{pipe or ''}</profile></start>")
        if keyword == "ERR":
            del self.channels[number]
            return element.get("code")
        assert (element.tag, element.get("uri")) == ("profile", uri)
        return number

    def read_frame(self):
        line = self.input.readline()
        assert line.endswith(b"\r\n"), line
        keyword, number, *fields = line[:-2].decode().split(" ")
        number = int(number)
        channel = self.channels[number]
        if keyword == "SEQ":
            acknowledged, window = map(int, fields)
            assert acknowledged <= channel.sent and acknowledged + window >= channel.may_send
            channel.may_send = acknowledged + window
            return self.flush(number)
        message, more, sequence, size = int(fields[0]), fields[1], int(fields[2]), int(fields[3])
        assert keyword in ("MSG", "RPY", "ERR") and more in ".*" and len(fields) == 4
        assert sequence == channel.received and sequence + size <= channel.may_receive, line
        channel.partial += self.input.read(size)
        assert self.input.read(5) == b"END\r\n"
        channel.received += size
        if channel.received == channel.may_receive:
            channel.may_receive += WINDOW
            self.link.sendall(b"SEQ %d %d %d\r\n" % (number, channel.received, WINDOW))
        if more == "*":
            return
        payload, channel.partial = channel.partial, b""
        head, body = (b"", payload[2:]) if payload.startswith(b"\r\n") else payload.split(b"\r\n\r\n", 1)
        assert number != 0 or email.message_from_bytes(head).get_content_type() == "application/beep+xml"
        if keyword != "MSG":
            assert channel.awaited.popleft() == message
            self.replies[number, message] = keyword, body
        elif number == 0:
            self.answer_request(message, ElementTree.fromstring(body))
        else:
            self.on_message(number, message, body)

    def answer_request(self, message, element):
        number = int(element.get("number"))
        if element.tag == "close":
            assert element.get("code") == "200"
            while number in self.channels and number and self.channels[number].awaited:
                self.read_frame()
            self.queue("RPY", 0, message, XML + b"<ok />")
            self.closed.append(number)
            return
        (profile,) = element
        assert element.tag == "start" and profile.get("uri") == PROFILE and number % 2 != self.next_channel % 2
        if self.declines(profile.text):
            return self.queue("ERR", 0, message, XML + b"<error code='550'>not here</error>")
        self.channels[number] = Channel(int(profile.text or 0))
        self.queue("RPY", 0, message, XML + f"<profile uri='{PROFILE}' />".encode())


def leb128(value):
    return bytes([value & 0x7F | 0x80]) + leb128(value >> 7) if value >= 0x80 else bytes([value])


def take_number(data):
    byte = data.pop(0)
    return byte if byte < 0x80 else byte & 0x7F | take_number(data) << 7


def take_bytes(data):
    return bytes(data.pop(0) for _ in range(take_number(data)))


def opening(identifier):
    """With sequencing and negotiation, and text XML alone."""
    fields = b"".join(map(leb128, [1, 0x09, 1 << 20, 1 << 20, 60_000, 60_000, 0, len(identifier)]))
    fields += identifier + b"\0\x01\x0f\0\0"
    return fields + zlib.crc32(fields).to_bytes(4, "little")


def check_opening(body):
    assert body[0] == 1 and body[-4:] == zlib.crc32(body[:-4]).to_bytes(4, "little")


class Amme:
    """Just enough AMME for opaque messages. `arrived` gets each as its pipe, its channel and its bytes."""

    def __init__(self, session):
        self.session, self.arrived, self.is_closed = session, collections.deque(), False
        self.sent, self.received, self.partial = 0, 0, b""
        session.on_message = self.on_message

    def send_packet(self, channel, packet):
        payload = b"Content-Type: application/octet-stream\r\n\r\n" + leb128(len(packet)) + packet
        return self.session.send(channel, payload)

    def send(self, channel, pipe, body):
        message = (b"\x06" + leb128(pipe) if pipe else b"\x02") + body
        for start in range(0, len(message), 4096):
            flags = 0x07 | (0x10 if start + 4096 < len(message) else 0)
            self.send_packet(channel, bytes([flags]) + leb128(self.sent) + leb128(self.received) + message[start : start + 4096])
            self.sent += 1

    def on_message(self, channel, message, body):
        self.session.queue("RPY", channel, message, b"\r\n")
        packets = bytearray(body)
        while packets:
            packet = bytearray(take_bytes(packets))
            flags = take_number(packet)
            fields = {flag: take_number(packet) for flag in [0x004, 0x002, 0x020] if flags & flag}
            assert not flags & 0x388, "these belong to modules that are off, or to a link that loses packets"
            if flags & 0x400:
                assert take_bytes(packet) == b""
                self.is_closed = True
            if flags & 0x001 and fields.get(0x004, 0) == self.received:
                self.received, self.partial = self.received + 1, self.partial + packet
                if not flags & 0x010:
                    whole, self.partial = bytearray(self.partial), b""
                    pipe = take_number(whole) if take_number(whole) & 0x4 else 0
                    self.arrived.append((pipe, channel, bytes(whole)))

    def receive(self):
        while not self.arrived and not self.is_closed:
            self.session.read_frame()
        return self.arrived.popleft() if self.arrived else None


def expect_greeting(session):
    keyword, body = session.reply_to(0, 0)
    assert keyword == "RPY" and [profile.get("uri") for profile in ElementTree.fromstring(body)] == [PROFILE]


def expect_release(session):
    """The other side closes each channel, then the session, and then the socket."""
    while 0 not in session.closed:
        session.read_frame()
    assert sorted(session.closed) == sorted(session.channels) and session.closed[-1] == 0
    assert session.input.read() == b""


def initiate(port, greets_first):
    session = Session(socket.create_connection(("127.0.0.1", port)), 1)
    if not greets_first:
        expect_greeting(session)
    session.queue("RPY", 0, 0, XML + b"<greeting />")
    if greets_first:
        expect_greeting(session)
    assert session.start(0, "urn:other") == "550"
    spare = session.start(0)
    assert session.reply_to(spare, session.send(spare, b"\r\nnot a hello"))[0] == "ERR"
    assert session.manage(f"<close number='{spare}' code='200' />")[1].tag == "ok"
    del session.channels[spare]

    first, amme = session.start(0), Amme(session)
    check_opening(session.reply_to(first, session.send(first, b"\r\n" + opening(b"")))[1])
    channels = {0: first, 3: session.start(3), 6: session.start(6)}
    # Each comes back on twice its pipe. The other side must start a channel for 12, and use ours for 6.
    for pipe, body in [(0, b"a"), (3, bytes(range(256)) * 80), (6, b"b"), (0, b"END\r\n")]:
        amme.send(channels[pipe], pipe, body)
        echoed_pipe, channel, echoed = amme.receive()
        assert (echoed_pipe, session.channels[channel].pipe, echoed) == (2 * pipe, 2 * pipe, body)
        assert channel == channels.get(2 * pipe, 2)
    amme.send_packet(first, b"\x82\x08" + leb128(amme.received) + b"\0")
    expect_release(session)


def listen(declines):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        print(server.getsockname()[1], flush=True)
        session = Session(server.accept()[0], 2, declines)
    session.queue("RPY", 0, 0, XML + f"<greeting features='x'>\r\n <profile uri='{PROFILE}' />\r\n</greeting>\r\n".encode())
    expect_greeting(session)
    session.read_frame()
    return session


def echo():
    session, hellos = listen(lambda content: content == "9"), []
    session.on_message = lambda *hello: hellos.append(hello)
    while not hellos:
        session.read_frame()
    first, message, hello = hellos[0]
    check_opening(hello)
    amme = Amme(session)
    session.queue("RPY", first, message, b"\r\n" + opening(bytes(16)))
    while arrival := amme.receive():
        pipe, channel, body = arrival
        assert session.channels[channel].pipe == (0 if pipe == 9 else pipe)
        amme.send(channel, pipe, body)
    assert len(session.channels) == 4
    expect_release(session)


if __name__ == "__main__":
    if sys.argv[1] == "echo":
        echo()
    elif sys.argv[1] == "decline":
        assert listen(lambda _: True).input.read() == b""
    else:
        initiate(int(sys.argv[2]), sys.argv[1] == "greet-first")
