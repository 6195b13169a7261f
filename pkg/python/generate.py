"""Writes partywall/api.py and partywall/client.py from the OpenAPI document. With --check, fails if they are stale."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

HERE = Path(__file__).resolve().parent
NOTICE = "Generated from pkg/api/openapi.yaml by `make python-client`. Do not edit."
DOCUMENT = yaml.safe_load((HERE.parent / "api/openapi.yaml").read_text(encoding="utf-8"))
JSON = "application/json"
FOR_PROXIES = "/authz/forward"
# The names of what the document leaves unnamed, where the one made from its place would read badly.
RENAMED = {
    "Error": "ErrorBody",
    "ErrorBodyError": "ErrorFields",
    "ErrorFieldsCode": "ErrorCode",
    "ErrorFieldsDetail": "ErrorDetail",
}

Node = dict[str, Any]


def resolve(node: Node) -> Node:
    while "$ref" in node:
        _, _, section, name = node["$ref"].split("/")
        node = DOCUMENT["components"][section][name]
    return node


def pascal(name: str) -> str:
    return "".join(part[:1].upper() + part[1:] for part in name.split("_"))


def docstring(text: str) -> str:
    return '"""' + " ".join(text.split()).replace("\\", "\\\\").replace('"', "'") + '"""'


class Types:
    """Collects the definitions that the types it is asked for need, each after those that it uses."""

    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}

    def of(self, node: Node, name: str, sent: bool) -> str:
        """The type of a schema. What is `sent` may also be a UUID or a datetime, where the API has text."""
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
        schema = resolve(node)
        return self._of(schema, RENAMED.get(name, name), sent) + (" | None" if schema.get("nullable") else "")

    def _of(self, schema: Node, name: str, sent: bool) -> str:
        if "allOf" in schema:
            parts = [resolve(part) for part in schema["allOf"]]
            properties = {key: value for part in parts for key, value in part.get("properties", {}).items()}
            return self._object(name, properties, [key for part in parts for key in part.get("required", [])], sent)
        if "enum" in schema:
            literal = f"Literal[{', '.join(json.dumps(value) for value in schema['enum'] if value is not None)}]"
            return self._define(name, f"{name} = {literal}") if name in RENAMED.values() else literal
        match schema.get("type"):
            case "object" if "properties" in schema:
                return self._object(name, schema["properties"], schema.get("required", []), sent)
            case "object":
                return "dict[str, Any]"
            case "array":
                return f"list[{self.of(schema['items'], name.removesuffix('s'), sent)}]"
            case "string":
                return (
                    {"uuid": "UUID | str", "date-time": "datetime | str"}.get(schema.get("format", ""), "str") if sent else "str"
                )
            case "integer" | "number" | "boolean" as kind:
                return {"integer": "int", "number": "float", "boolean": "bool"}[kind]
        sys.exit(f"generate.py has no Python type for {name}: {schema}")

    def _object(self, name: str, properties: Node, required: list[str], sent: bool) -> str:
        lines = [f"class {name}(TypedDict):"]
        for key, value in properties.items():
            inner = name + pascal(key)
            kind = self.of(value, inner + "Fields" if inner in DOCUMENT["components"]["schemas"] else inner, sent)
            lines.append(f"    {key}: {kind if key in required else f'NotRequired[{kind}]'}")
        return self._define(name, "\n".join(lines))

    def _define(self, name: str, definition: str) -> str:
        if self.definitions.setdefault(name, definition) != definition:
            sys.exit(f"generate.py would give two types the name {name}")
        return name


def operations() -> Iterator[tuple[str, str, Node, list[Node]]]:
    for path, item in DOCUMENT["paths"].items():
        for verb, operation in item.items():
            if verb != "parameters" and path != FOR_PROXIES:
                yield verb, path, operation, [resolve(p) for p in item.get("parameters", []) + operation.get("parameters", [])]


def method(types: Types, verb: str, path: str, operation: Node, parameters: list[Node], is_async: bool) -> str:
    def qualified(kind: str) -> str:
        return f"api.{kind}" if kind in types.definitions else kind

    name = operation["operationId"]
    ids = re.findall(r"{(\w+)}", path)
    signature = ["self", *(f"{part}: UUID | str" for part in ids), *(["/"] if ids else [])]
    call = [f'"{verb.upper()}"', '"' + re.sub(r"{\w+}", "{}", path) + '"', *([f"({', '.join(ids)},)"] if ids else [])]

    query = {p["name"]: p for p in parameters if p["in"] == "query"}
    if query and "requestBody" in operation:
        sys.exit(f"generate.py takes keywords for a query or for a body, and {name} has both")
    if query:
        required = [key for key, p in query.items() if p.get("required")]
        properties = {key: {**resolve(p["schema"]), "nullable": key not in required} for key, p in query.items()}
        kind = types.of({"type": "object", "properties": properties, "required": required}, pascal(name) + "Query", True)
        signature.append(f"**query: Unpack[{qualified(kind)}]")
        call.append("query=query")
    if "requestBody" in operation:
        kind = types.of(operation["requestBody"]["content"][JSON]["schema"], pascal(name) + "Body", True)
        signature.append(f"**body: Unpack[{qualified(kind)}]" if kind in types.definitions else "**body: Any")
        call.append("body=body")

    content = resolve(next(r for status, r in operation["responses"].items() if status.startswith("2"))).get("content")
    prefix, define, wait = ("Async", "async def", "await ") if is_async else ("", "def", "")
    made = f"Call({', '.join(call + ([] if content else ['has_answer=False']))})"
    if not content:
        returns, body = "None", f"{wait}self._send({made})"
    elif JSON not in content:
        define, returns, body = "def", f"{prefix}Iterator[bytes]", f"return self._download({made})"
    elif "next_cursor" in (fields := resolve(content[JSON]["schema"]).get("properties", {})):
        item = qualified(types.of(fields["items"]["items"], pascal(name) + "Item", False))
        define, returns, body = "def", f"{prefix}Pages[{item}]", f"return {prefix}Pages(self._send, {made})"
    else:
        returns = qualified(types.of(content[JSON]["schema"], pascal(name) + "Answer", False))
        body = f"return cast({returns}, {wait}self._send({made}))"

    needs = f" Needs `{operation['x-permission']}`." if "x-permission" in operation else ""
    snake = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name.replace("AuthZEN", "Authzen")).lower()
    summary = docstring(f"{operation['summary']}.{needs}")
    return f"    {define} {snake}({', '.join(signature)}) -> {returns}:\n        {summary}\n        {body}\n"


def sources() -> dict[str, str]:
    types = Types()
    types.of({"$ref": "#/components/schemas/Error"}, "", False)
    blocking, awaitable = ("\n".join(method(types, *each, is_async) for each in operations()) for is_async in (False, True))
    definitions = "\n\n".join(types.definitions.values())
    api = f'''"""The API's objects, as the dictionaries that JSON gives.

{NOTICE}
"""

from datetime import datetime
from typing import Any, Literal, NotRequired
from uuid import UUID

from typing_extensions import TypedDict  # Pydantic refuses typing's before Python 3.12.

{definitions}
'''
    client = f'''"""Typed calls to Partywall's API, one method for each operation.

{NOTICE}
"""

from collections.abc import AsyncIterator, Iterator
from typing import Any, Unpack, cast
from uuid import UUID

from . import api
from ._http import AsyncBase, AsyncPages, BlockingBase, Call, Page, Pages

__all__ = ["AsyncClient", "AsyncPages", "Client", "Page", "Pages"]

class Client(BlockingBase):
    """Calls one installation. Every failure is a `partywall.Error`, and nothing is retried."""

{blocking}

class AsyncClient(AsyncBase):
    """`Client`, for asyncio."""

{awaitable}
'''
    return {"api.py": api, "client.py": client}


def ruff(source: str, *command: str) -> str:
    run = [sys.executable, "-m", "ruff", *command, "--quiet", "--no-cache", "-"]
    return subprocess.run(run, input=source, stdout=subprocess.PIPE, encoding="utf-8", check=True, cwd=HERE).stdout


def main() -> None:
    for name, source in sources().items():
        path = HERE / "src/partywall" / name
        text = ruff(ruff(source, "check", "--select=F401", "--fix"), "format")
        if sys.argv[1:] != ["--check"]:
            path.write_text(text, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is stale. Run `make python-client`.")


if __name__ == "__main__":
    main()
