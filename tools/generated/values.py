"""Whether two texts spell one value of some type of XML Schema."""

import re
import struct
from datetime import date
from decimal import Decimal

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
DURATION = re.compile(r"(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
MOMENT = re.compile(r"(-?\d{4,}(?:-\d\d){0,2}|--[-\d]+?)?T?(?:(\d\d):(\d\d):([\d.]+))?(Z|[+-]\d\d:\d\d)?")
BOOLEANS = {"1": "true", "0": "false"}


def same_value(a, b, scope_a, scope_b):
    """`a` is the original. The scopes map prefixes to namespaces."""
    if a == b:
        return True
    words_a, words_b = a.split(), b.split()
    is_tidy = b == " ".join(words_b)
    is_base64 = "".join(words_a) == b and len(b) % 4 == 0 and re.fullmatch(r"[A-Za-z0-9+/]*=*", b)
    return is_tidy and bool(
        is_base64
        or len(words_a) == len(words_b) and all(same_word(x, y, scope_a, scope_b) for x, y in zip(words_a, words_b))
    )


def same_word(a, b, scope_a, scope_b):
    if b in (a, BOOLEANS.get(a)) or (b == a.upper() and re.fullmatch(r"([0-9A-F]{2})+", b)):
        return True
    if NUMBER.fullmatch(a):
        return same_number(a, b)
    if qname(a, scope_a) and qname(a, scope_a) == qname(b, scope_b):
        return True
    return any(read(a) is not None and read(a) == read(b) for read in (duration, moment))


def same_number(a, b):
    if b in ("INF", "-INF"):
        return single(a) == float(b)
    if not NUMBER.fullmatch(b):
        return False
    # A float or a double is written with no more digits than it holds.
    digits = len(Decimal(b).normalize().as_tuple().digits)
    return Decimal(a) == Decimal(b) or (digits <= 17 and float(a) == float(b)) or (digits <= 9 and single(a) == single(b))


def single(text):
    try:
        return struct.unpack("f", struct.pack("f", float(text)))[0]
    except OverflowError:
        return float(text) * float("inf")


def qname(text, scope):
    prefix, _, local = text.strip().rpartition(":")
    return (scope.get(prefix) or "", local) if prefix in scope or not prefix else None


def duration(text):
    if not (match := DURATION.fullmatch(text)):
        return None
    sign = -1 if match[1] else 1
    years, months, days, hours, minutes, seconds = (Decimal(part or 0) for part in match.groups()[1:])
    return sign * (years * 12 + months), sign * (((days * 24 + hours) * 60 + minutes) * 60 + seconds)


def moment(text):
    if not (match := MOMENT.fullmatch(text)):
        return None
    day, hours, minutes, seconds, zone = match.groups()
    zone = "Z" if zone in ("+00:00", "-00:00") else zone
    if hours is None:
        return day, zone
    seconds = (int(hours) * 60 + int(minutes)) * 60 + Decimal(seconds)
    try:
        return date.fromisoformat(day).toordinal() * 86400 + seconds, zone
    except (TypeError, ValueError):
        return day, seconds % 86400, zone
