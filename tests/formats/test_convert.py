import io
import json

import pyoxigraph
import pytest

from tripleprov.errors import LimitError, ParseError
from tripleprov.formats import text, tokens
from tripleprov.formats.inputs import documents
from tripleprov.formats.screening import screen_json
from tripleprov.terms import RDF, XSD


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def convert(data, format, stream=io.BytesIO, **options):
    data = data if isinstance(data, bytes) else data.encode()
    with documents(stream(data), format=format, **options)[0].open() as reading:
        return b"".join(reading.chunks()).decode().split("\n")[:-1]


def values(data, format):
    lines = "\n".join(convert(data, format))
    return [quad.object.value for quad in pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_QUADS)]


def failure(data, format, stream=io.BytesIO):
    with pytest.raises(ParseError) as caught:
        convert(data, format, stream)
    return caught.value


def xml(body, prolog=""):
    return f'{prolog}<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="a:">\n{body}\n</rdf:RDF>'


def about(properties, prolog=""):
    return xml(f'<rdf:Description rdf:about="a:s">{properties}</rdf:Description>', prolog)


def test_lexical_forms_are_kept():
    assert convert('<a:s> <a:p> 01, +1.50, 1E0, "x"^^<' + XSD + "int> .", "turtle") == [
        f'<a:s> <a:p> "{form}"^^<{XSD}{datatype}> .'
        for form, datatype in [("01", "integer"), ("+1.50", "decimal"), ("1E0", "double"), ("x", "int")]
    ]


@pytest.mark.parametrize(
    ("format", "data"),
    [
        ("turtle", "<a:s> <a:p> <http://a/[x]#y#%z> ."),
        ("trig", "{ <a:s> <a:p> <http://a/[x]#y#%z> }"),
        ("rdfxml", about('<e:p rdf:resource="http://a/[x]#y#%z"/>')),
        ("jsonld", '{"@id": "a:s", "a:p": {"@id": "http://a/[x]#y#%z"}, "unmapped": {}}'),
    ],
)
@pytest.mark.parametrize("base", [None, "http://b/"])
def test_iris_need_only_fit_the_grammar(format, data, base):
    assert convert(data, format, base=base) == ["<a:s> <a:p> <http://a/[x]#y#%z> ."]


def test_the_base_is_the_file_unless_given(tmp_path):
    path = tmp_path / "a.trig"
    path.write_text("@prefix e: <#> . <g> { <> e:p 'x' }")
    for base, given in [(path.as_uri(), None), ("http://b/a.trig", "http://b/a.trig")]:
        with documents(path, base=given)[0].open() as reading:
            assert b"".join(reading.chunks()).decode() == f'<{base}> <{base}#p> "x" <{base[:-6]}g> .\n'
            assert (reading.prefixes, reading.converted) == ({"e": base + "#"}, True)


def test_blank_nodes_hold_across_chunks(monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 1000)
    data = b"[] <a:p> " + b", ".join([b"_:x"] * 2000) + b" ."
    with documents(io.BytesIO(data))[0].open() as reading:
        chunks = list(reading.chunks())
    lines = [line for chunk in chunks for line in chunk.splitlines()]
    assert len(chunks) > 3 and len(lines) == 2000 and len(set(lines)) == 1


def test_labels_that_nquads_cannot_hold_stay_distinct():
    nodes = [{"@id": label, "a:p": {"@id": label}} for label in ["_:a b", "_:a:b", "_:a.", "_:a", "_:é"]]
    quads = list(pyoxigraph.parse("\n".join(convert(json.dumps(nodes), "jsonld")), pyoxigraph.RdfFormat.N_QUADS))
    assert len({quad.subject for quad in quads if quad.subject == quad.object}) == 5


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_tokens_survive_any_cut(size):
    data = rb'''e:a\'b e:p "", '', "\"#<<", """a""b\"""", <a:#'> . # "<<
        e:s e:p """""", '<<' . #'''
    blocks = [data[at : at + size] for at in range(0, len(data), size)]
    assert b"".join(tokens.Tokens(False, "a").screen(blocks)) == data


@pytest.mark.parametrize(
    ("format", "data", "line", "reason"),
    [
        ("turtle", "<a:s> <a:p> 1 .\n<a:s> <a:p> ; .", 2, "not a valid RDF object"),
        ("turtle", "<a:s> <a:p> 1 .\r\n\r\n<a:s> <a:p> <a:b c> .\n", 3, "space"),
        ("turtle", '\n<a:s> <a:p> "open\n" .\n', 2, "closing quote"),
        ("turtle", "\n<a:s> <a:p> <a:o\\u003E\\u0020\\u003Ca:g> .\n", 2, "cannot hold"),
        ("turtle", "\n<a:s> <a:p> <o> .\n\n", 2, "base="),
        ("turtle", b'\n<a:s> <a:p> "\xe9" .', 2, "UTF-8"),
        ("turtle", "\n<a:s> <a:p> <<( <a:s> <a:p> 1 )>> .", 2, "triple term"),
        ("turtle", "\n<a:s> <a:p> 1 {| <a:q> 2 |} .\n\n", 2, "triple term"),
        ("turtle", '\n<a:s> <a:p> "x"@ar--rtl .\n\n', 2, "base direction"),
        ("trig", "<a:g> {\n<a:s> <a:p> 1 .", 2, "end"),
        ("rdfxml", about("\n<e:p></e:q>"), 3, "mismatched tag"),
        ("rdfxml", about("<e:p>x</e:p>")[:-10], 3, "cut short"),
        ("rdfxml", about('\n<e:p rdf:ID="1">x</e:p>\n'), 3, "rdf:ID"),
        ("rdfxml", about('\n<e:p xml:lang="en_US">x</e:p>\n'), 3, "language tag"),
        ("jsonld", '{"@id": "a:s",\n"a:p": }', 2, "bracket"),
        ("jsonld", '[\n{"@id": 1}\n]', 2, "@id"),
        ("jsonld", '[\n{"@id": "a:b c", "a:p": 1}\n]', 2, "space"),
        ("jsonld", '{"@id": "a:s> <a:p> <a:o> .\\n<a:s", "a:p": 1}', 1, "line break"),
        ("jsonld", '{"a:p": {"@value": "x", "@language": "ar", "@direction": "rtl"}}', 1, "base direction"),
    ],
)
def test_errors_have_a_place(format, data, line, reason):
    error = failure(data, format)
    assert (error.file, error.line) == ("<stream>", line)
    assert error.column >= 1 and reason in error.reason
    assert reason in failure(data, format, Pipe).reason


@pytest.mark.parametrize("bad", ["<a:s> <a:p> <o> .", "<a:s> <a:p> <a:b c> .", "<a:s> <a:p> ; ."])
def test_a_place_far_into_the_file(monkeypatch, bad):
    monkeypatch.setattr(text, "CHUNK_BYTES", 5000)
    good = "<a:s> <a:p> 1 .\n" * 20_000
    error = failure(f"{good}{bad}\n{good}", "turtle")
    assert error.line == 20_001 and error.column >= 13 and error.excerpt.startswith("<a:s> <a:p>")


def test_excerpts_hold_no_control_characters():
    assert "\x1b" not in str(failure("<a:s> <a:p> \x1b[2J .", "turtle"))


def test_deep_nesting_is_refused_rather_than_a_crash():
    deep = "<a:s> <a:p> " + "<<( <a:s> <a:p> " * 100_000 + "1" + " )>>" * 100_000 + " ."
    assert "triple term" in failure(deep, "turtle").reason
    with pytest.raises(LimitError, match="TRIPLEPROV_NESTING"):
        convert('{"a:p":' * 50_000 + "1" + "}" * 50_000, "jsonld")


def test_brackets_in_json_strings_do_not_nest():
    data = json.dumps(["\\", '"' + "[" * 200, '\\"' + "{" * 200]).encode()
    assert b"".join(screen_json((bytes([byte]) for byte in data), "a")) == data


def test_json_keys_with_no_iri_are_ignored_with_all_they_hold():
    data = '{"@id": "a:s", "a:p": "x", "note": 1, "more": {"@id": "a:t", "a:p": "y"}}'
    assert convert(data, "jsonld", Pipe) == ['<a:s> <a:p> "x" .']


@pytest.mark.parametrize("keys", [("@context", "@graph"), ("@graph", "@context")])
@pytest.mark.parametrize("stream", [io.BytesIO, Pipe])
def test_large_json_in_any_key_order(monkeypatch, keys, stream):
    monkeypatch.setattr(text, "CHUNK_BYTES", 1000)
    parts = {"@context": {"p": "a:p"}, "@graph": [{"@id": f"a:{n}", "p": "x"} for n in range(3000)]}
    lines = convert(json.dumps({key: parts[key] for key in keys}), "jsonld", stream)
    assert lines == [f'<a:{n}> <a:p> "x" .' for n in range(3000)]


def test_long_strings_are_set_aside_and_restored(monkeypatch):
    monkeypatch.setattr(tokens, "_WINDOW", 32)
    pad = "x" * 50
    turtle = f"""<a:s> <a:p> '''{pad}"\n\\'\\U0001F600\\u00e9\\\\U\\t'''@en, "{pad}\\"" . # {pad}\n"""
    assert values(turtle, "turtle") == [f"{pad}\"\n'😀é\\U\t", pad + '"']
    assert failure(turtle + "oops .", "turtle").line == 3
    assert "bad escape" in failure(f'<a:s> <a:p> "{pad}\\/" .', "turtle").reason
    value = pad + '"\\\n😀'
    data = json.dumps({"a:p": [value, {"@type": "@json", "@value": [value]}]})
    plain, nested = values(data, "jsonld")
    assert (plain, json.loads(nested)) == (value, [value])


def test_nothing_outside_the_document_is_read(tmp_path):
    (tmp_path / "context").write_text('{"@context": {"p": "a:p"}}')
    elsewhere = (tmp_path / "context").as_uri()
    for format, data in [
        ("rdfxml", about("<e:p>&x;</e:p>", f'<!DOCTYPE r [<!ENTITY x SYSTEM "{elsewhere}">]>')),
        ("rdfxml", about("", f'<!DOCTYPE r [<!ENTITY % x SYSTEM "{elsewhere}"> %x;]>')),
        ("rdfxml", about("", f'<!DOCTYPE r SYSTEM "{elsewhere}">')),
        ("jsonld", json.dumps({"@context": elsewhere, "p": 1})),
        ("jsonld", json.dumps({"@context": {"@version": 1.1, "@import": elsewhere}, "p": 1})),
    ]:
        assert "nothing is fetched" in failure(data, format).reason


def test_internal_entities():
    prolog = """<!DOCTYPE r [\n<!ENTITY a 'a:'>\n<!ENTITY b "&a;b&amp;"> <!ENTITY q '">'>]>\n"""
    assert values(about('<e:p rdf:resource="&b;c"/><e:p>&q;</e:p>', prolog), "rdfxml") == ["a:b&c", '">']
    assert failure(about('<e:p rdf:ID="1"/>', prolog), "rdfxml").line == 5


def test_entity_bombs():
    tower = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(7))
    wide = f'<!ENTITY e "{"x" * 100_000}">'
    for entities, use in [(tower, "&e7;"), (tower, ""), (wide, "&e;" * 1000)]:
        with pytest.raises(LimitError, match="entities expand"):
            convert(about(f"<e:p>{use}</e:p>", f"<!DOCTYPE r [{entities}]>"), "rdfxml")
    assert "entity" in failure(about("<e:p>&e7;</e:p>", f"<!DOCTYPE r [<!-- {tower} -->]>"), "rdfxml").reason


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "windows-1252", "UTF-16", "UTF-8"])
def test_xml_names_its_own_encoding(encoding):
    data = about("<e:p>café</e:p>", f'<?xml version="1.0" encoding="{encoding}"?>').encode(encoding)
    assert values(data, None) == ["café"]


def test_xml_line_ends_and_an_empty_language():
    assert convert(about('<e:p xml:lang="">a\r\nb&#13;</e:p>'), "rdfxml") == [r'<a:s> <a:p> "a\nb\r" .']
