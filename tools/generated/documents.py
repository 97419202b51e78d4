"""Documents as expat reads them, and how two of them differ."""

from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from values import qname, same_value

XSI = "{http://www.w3.org/2001/XMLSchema-instance}"
HINTS = (XSI + "schemaLocation", XSI + "noNamespaceSchemaLocation")


@dataclass
class Element:
    name: str
    attributes: dict
    scope: dict
    # The names as they were written: the element's, then those of the attributes.
    spelled: list
    children: list = field(default_factory=list)
    # The text before each child, and after the last.
    texts: list = field(default_factory=lambda: [""])

    @property
    def namespace(self):
        return self.name.rpartition("}")[0][1:]

    @property
    def local(self):
        return self.name.rpartition("}")[2]

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()

    def markup(self, outer=None):
        """The element as a document, with the declarations that are in scope."""
        own = {prefix: uri for prefix, uri in self.scope.items() if (outer or {}).get(prefix, "") != uri}
        pairs = [(f"xmlns:{prefix}".rstrip(":"), uri) for prefix, uri in own.items()]
        pairs += zip(self.spelled[1:], self.attributes.values())
        tag = self.spelled[0] + "".join(f" {name}={quoteattr(value)}" for name, value in pairs)
        children = [child.markup(self.scope) for child in self.children] + [""]
        content = "".join(escape(text, {"\r": "&#13;"}) + child for text, child in zip(self.texts, children))
        return f"<{tag}>{content}</{self.spelled[0]}>"


def parse(path):
    def split(name):
        parts = name.split("\1")
        if len(parts) == 1:
            return name, name
        return "{%s}%s" % tuple(parts[:2]), ":".join(parts[2:] + parts[1:2])

    def start(name, attributes):
        names = [split(name), *map(split, attributes)]
        values = dict(zip((full for full, _ in names[1:]), attributes.values()))
        scope = {**stack[-1].scope, **declared} if declared else stack[-1].scope
        declared.clear()
        stack[-1].children.append(Element(names[0][0], values, scope, [spelled for _, spelled in names]))
        stack[-1].texts.append("")
        stack.append(stack[-1].children[-1])

    def text(piece):
        stack[-1].texts[-1] += piece

    stack, declared = [Element("", {}, {}, [])], {}
    parser = expat.ParserCreate(namespace_separator="\1")
    parser.namespace_prefixes = parser.buffer_text = True
    parser.StartNamespaceDeclHandler = lambda prefix, uri: declared.update({prefix or "": uri or ""})
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: stack.pop()
    parser.Parse(path.read_bytes(), True)
    return stack[0].children[0]


def difference(a, b, outline, path=""):
    """How `b` differs from the original `a`, or None. `outline` is what the schema says of types and order."""
    path += "/" + a.local
    if a.name != b.name:
        return f"{path}: came back as {b.name}"
    for name in sorted(a.attributes.keys() | b.attributes.keys()):
        if not same_attribute(name, a, b, outline):
            return f"{path}/@{name}: {a.attributes.get(name)!r} came back as {b.attributes.get(name)!r}"
    if not a.children and not b.children:
        is_same = same_value(a.texts[0], b.texts[0], a.scope, b.scope)
    else:
        is_same = a.texts == b.texts or not "".join(a.texts + b.texts).strip()
    if not is_same:
        return f"{path}: {a.texts!r:.80} came back as {b.texts!r:.80}"
    ours, theirs = a.children, b.children
    if names(ours) != names(theirs) and outline.has_free_order:
        ours, theirs = (sorted(children, key=lambda child: child.name) for children in (ours, theirs))
    if names(ours) != names(theirs):
        return f"{path}: the children {names(a.children)!r:.200} came back as {names(b.children)!r:.200}"
    return next(filter(None, (difference(x, y, outline, path) for x, y in zip(ours, theirs))), None)


def names(elements):
    return [element.name for element in elements]


def same_attribute(name, a, b, outline):
    old, new = a.attributes.get(name), b.attributes.get(name)
    if old is None:
        return False
    if new is None:
        # These say nothing that the schema does not.
        is_declared_type = name == XSI + "type" and (a.local, old.strip().rpartition(":")[2]) in outline.types
        return name in HINTS or is_declared_type or (name == XSI + "nil" and old.strip() in ("false", "0"))
    if name == XSI + "type":
        return qname(old, a.scope) == qname(new, b.scope)
    return same_value(old, new, a.scope, b.scope)
