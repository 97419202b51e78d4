"""Types, bounds and generics of rustdoc's JSON as Rust source."""

from typing import Any

Json = Any

# Where other crates export what they define elsewhere. The rest is at the root of its crate.
EXPORTED = {
    "quick_xml::events::Event": "quick_xml::events::Event",
    "xml::reader::events::XmlEvent": "xml::reader::XmlEvent",
    "xml::reader::EventReader": "xml::reader::EventReader",
    "xml::writer::EventWriter": "xml::writer::EventWriter",
    "serde_core::de::DeserializeOwned": "serde::de::DeserializeOwned",
    "tokio::net::addr::ToSocketAddrs": "tokio::net::ToSocketAddrs",
    "tokio::io::async_read::AsyncRead": "tokio::io::AsyncRead",
    "tokio::io::async_write::AsyncWrite": "tokio::io::AsyncWrite",
    "core::str::traits::FromStr": "std::str::FromStr",
}


class Hidden(Exception):
    """The item mentions something that a program cannot name."""


class Printer:
    """Prints for one crate. `exported` maps the defining path of each of our items to its public one."""

    def __init__(self, crate: Json, exported: dict[str, str], ours: set[str]) -> None:
        self.paths, self.exported, self.ours = crate["paths"], exported, ours
        self.own_type = "Self"
        self.own_trait = ""
        self.elided = "'_"

    def name(self, item: int) -> str:
        if str(item) not in self.paths:
            raise Hidden
        parts = self.paths[str(item)]["path"]
        defined = "::".join(parts)
        if known := self.exported.get(defined) or EXPORTED.get(defined):
            return f"::{known}"
        if parts[0] in self.ours:
            raise Hidden
        if parts[0] in ("core", "alloc", "std"):
            return f"::std::{parts[1]}::{parts[-1]}"
        return f"::{parts[0].removesuffix('_core')}::{parts[-1]}"

    def path(self, path: Json) -> str:
        return self.name(path["id"]) + self.arguments(path["args"])

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def arguments(self, given: Json) -> str:
        if not given:
            return ""
        if call := given.get("parenthesized"):
            outer, self.elided = self.elided, "'_"
            text = self.call(call["inputs"], call["output"])
            self.elided = outer
            return text
        listed = [self.argument(each) for each in given["angle_bracketed"]["args"]]
        for each in given["angle_bracketed"]["constraints"]:
            equal, bounds = each["binding"].get("equality"), each["binding"].get("constraint")
            listed.append(each["name"] + (f" = {self.type(equal['type'])}" if equal else f": {self.bounds(bounds)}"))
        return f"<{', '.join(listed)}>" if listed else ""

    def call(self, inputs: list[Json], output: Json) -> str:
        return f"({', '.join(map(self.type, inputs))})" + (f" -> {self.type(output)}" if output else "")

    def argument(self, given: Json) -> str:
        if "lifetime" in given:
            return self.lifetime(given["lifetime"])
        return self.type(given["type"]) if "type" in given else str(given["const"]["expr"])

    def type(self, given: Json) -> str:
        ((kind, inner),) = given.items()
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic" | "primitive":
                return self.own_type if inner == "Self" else str(inner)
            case "tuple":
                return f"({''.join(f'{self.type(each)},' for each in inner)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = f"{self.lifetime(inner['lifetime'])} ".removeprefix("'_ ")
                target = self.type(inner["type"])
                is_sum = "+" in target and target.startswith(("dyn ", "impl "))
                return f"&{lifetime}{'mut ' * inner['is_mutable']}{f'({target})' if is_sum else target}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                traits = [self.binder(each) + self.path(each["trait"]) for each in inner["traits"]]
                return "dyn " + " + ".join(traits + ([self.lifetime(inner["lifetime"])] if inner["lifetime"] else []))
            case "qualified_path":
                trait = self.path(inner["trait"]) if inner["trait"] else self.own_trait
                return f"<{self.type(inner['self_type'])} as {trait}>::{inner['name']}"
            case "function_pointer":
                return "fn" + self.call([each for _, each in inner["sig"]["inputs"]], inner["sig"]["output"])
        raise NotImplementedError(kind)

    def binder(self, given: Json) -> str:
        names = [each["name"] for each in given["generic_params"]]
        return f"for<{', '.join(names)}> " if names else ""

    def bounds(self, given: list[Json]) -> str:
        def bound(each: Json) -> str:
            if "outlives" in each:
                return self.lifetime(each["outlives"])
            if "use" in each:
                return f"use<{', '.join(str(*captured.values()) for captured in each['use'])}>"
            trait = each["trait_bound"]
            return str(self.binder(trait) + "?" * (trait["modifier"] == "maybe") + self.path(trait["trait"]))

        return " + ".join(map(bound, given))

    def generics(self, *levels: Json) -> tuple[list[str], list[str], list[str]]:
        """The parameters as declared, the names of those that are no lifetimes, and the `where` predicates."""
        lifetimes, others, names, predicates = [], [], [], []
        for each in (each for level in levels for each in level["params"]):
            ((kind, inner),) = each["kind"].items()
            if kind == "lifetime":
                lifetimes.append(each["name"])
                predicates += [f"{each['name']}: {longer}" for longer in inner["outlives"]]
            elif not inner.get("is_synthetic"):
                names.append(each["name"])
                others.append(f"const {each['name']}: {self.type(inner['type'])}" if kind == "const" else each["name"])
                predicates += [f"{each['name']}: {self.bounds(inner['bounds'])}"] if inner.get("bounds") else []
        for each in (each for level in levels for each in level["where_predicates"]):
            if bound := each.get("bound_predicate"):
                predicates.append(f"{self.binder(bound)}{self.type(bound['type'])}: {self.bounds(bound['bounds'])}")
            else:
                outlives = each["lifetime_predicate"]
                predicates.append(f"{outlives['lifetime']}: {' + '.join(outlives['outlives'])}")
        return lifetimes + others, names, predicates
