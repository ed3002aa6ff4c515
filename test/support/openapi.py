"""Requests that are generated from an OpenAPI document, and answers that are checked against it."""

import json
from urllib.parse import quote, urlencode

import jsonschema
from hypothesis import strategies as st

METHODS = ("get", "put", "post", "delete")
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=8), inner, max_size=3),
    max_leaves=6,
)


def mostly(usual, other):
    return st.sampled_from([usual] * 5 + [other]).flatmap(lambda strategy: strategy)


class Document:
    """`words` are the names that mean something to the server, so that not every request is refused."""

    def __init__(self, document, words):
        self.document, self.words = document, words
        self.operations = [
            (method, path) for path, item in document["paths"].items() for method in METHODS if method in item
        ]

    def resolved(self, part):
        for key in part.get("$ref", "#").split("/")[1:]:
            part = self.document[key] if key == "components" else part[key]
        return part

    def fits(self, value, schema):
        return jsonschema.Draft202012Validator(schema | {"components": self.document["components"]}).is_valid(value)

    def values(self, schema):
        """Mostly such as fit the schema, and at any depth now and then one that need not."""
        return mostly(self._fitting(self.resolved(schema)), ANY_JSON)

    def _fitting(self, schema):
        if "enum" in schema:
            return st.sampled_from(schema["enum"])
        if "anyOf" in schema:
            return st.one_of(*(self._fitting(self.resolved(each)) for each in schema["anyOf"]))
        kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
        return st.one_of(*(self._of_kind(kind, schema) for kind in kinds))

    def _of_kind(self, kind, schema):
        if kind == "object":
            parts = {key: self.values(part) for key, part in schema["properties"].items()}
            required = {key: parts.pop(key) for key in schema.get("required", ())}
            return st.fixed_dictionaries(required, optional=parts)
        if kind == "array":
            items, least = self._fitting(self.resolved(schema["items"])), schema.get("minItems", 0)
            return st.lists(items, min_size=least, max_size=min(schema.get("maxItems", 5), 5))
        if "pattern" in schema:
            return st.from_regex(schema["pattern"], fullmatch=True)
        return {
            "string": mostly(st.sampled_from(self.words), st.text()),
            "number": mostly(st.floats(0, 6), st.floats(allow_nan=False, allow_infinity=False)),
            "integer": st.integers(schema.get("minimum"), schema.get("maximum")),
            "boolean": st.booleans(),
            "null": st.none(),
        }[kind]

    def request(self, draw, method, path):
        """The address, the body, the headers, and whether the body breaks the document."""
        item = self.document["paths"][path]
        query, headers, body, is_bad = {}, {}, None, False
        for parameter in item.get("parameters", []) + item[method].get("parameters", []):
            if parameter.get("required") or draw(st.booleans()):
                text = _text(draw(self.values(parameter["schema"])))
                if parameter["in"] == "path":
                    path = path.replace(f"{{{parameter['name']}}}", quote(text or " ", safe=""))
                elif parameter["in"] == "query":
                    query[parameter["name"]] = text
                else:
                    headers[parameter["name"]] = quote(text)
        if "requestBody" in item[method]:
            schema = item[method]["requestBody"]["content"]["application/json"]["schema"]
            value = draw(self.values(schema))
            body, is_bad = json.dumps(value).encode(), not self.fits(value, schema)
        return f"/api{path}?{urlencode(query)}", body, headers, is_bad

    def check(self, method, path, response):
        """The status is documented, and the body has each key that its schema has, and no other."""
        documented = self.document["paths"][path][method]["responses"]
        assert str(response.status) in documented, response.read()
        ((kind, content),) = self.resolved(documented[str(response.status)])["content"].items()
        assert response.headers.get_content_type() == kind
        if kind == "application/json":
            closed = _closed(content["schema"] | {"components": self.document["components"]})
            jsonschema.validate(
                json.loads(response.read(), parse_constant=int), closed, jsonschema.Draft202012Validator
            )


def _closed(schema):
    if isinstance(schema, dict):
        return {key: _closed(part) for key, part in schema.items()} | (
            {"additionalProperties": False} if "properties" in schema else {}
        )
    return schema


def _text(value):
    return (
        ",".join(map(_text, value))
        if isinstance(value, list)
        else value
        if isinstance(value, str)
        else json.dumps(value)
    )
