"""Query trees as SPARQL text."""

from tests.oracle import tree
from tests.oracle.terms import NAMESPACE

_INFIX = {"||", "&&", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"}


def render(query):
    select = query.select
    if query.form == "SELECT":
        head = _head(select)
    else:
        head = "ASK" if query.form == "ASK" else "CONSTRUCT " + _text(tree.Group(query.template))
    dataset = [f"FROM {name}" for name in query.from_default]
    dataset += [f"FROM NAMED {name}" for name in query.from_named]
    return " ".join([f"PREFIX : <{NAMESPACE}>", head, *dataset, _body(select)])


def _head(select):
    columns = "*" if select.projection is None else _columns(select.projection)
    return f"SELECT DISTINCT {columns}" if select.distinct else f"SELECT {columns}"


def _columns(items):
    return " ".join(
        f"({_text(item.expression)} AS {item.variable})" if isinstance(item, tree.Bind) else item for item in items
    )


def _body(select):
    parts = [_text(select.where)]
    if select.group_by:
        parts.append("GROUP BY " + _columns(select.group_by))
    if select.having is not None:
        parts.append(f"HAVING ({_text(select.having)})")
    if select.order:
        parts.append("ORDER BY")
        parts += [f"{'DESC' if descends else 'ASC'}({_text(key)})" for key, descends in select.order]
    if select.limit is not None:
        parts.append(f"LIMIT {select.limit}")
    if select.offset:
        parts.append(f"OFFSET {select.offset}")
    if select.values:
        parts.append(_text(select.values))
    return " ".join(parts)


def _list(items):
    return f"({', '.join(map(_text, items))})"


def _text(item):
    match item:
        case str():
            return item
        case tree.Triple(subject, predicate, object_):
            return f"{subject} {_text(predicate)} {object_} ."
        case tree.Path("^", (part,)):
            return f"(^{_text(part)})"
        case tree.Path(operator, (part,)):
            return f"({_text(part)}{operator})"
        case tree.Path(operator, parts):
            return f"({operator.join(map(_text, parts))})"
        case tree.NegatedSet(forward, backward):
            return f"(!({'|'.join([*forward, *('^' + name for name in backward)])}))"
        case tree.Group((tree.Select() as select,)):
            return _text(select)
        case tree.Group(elements):
            return " ".join(["{", *map(_text, elements), "}"])
        case tree.Select():
            return f"{{ {_head(item)} {_body(item)} }}"
        case tree.Filter(tree.Exists() as condition):
            return f"FILTER {_text(condition)}"
        case tree.Filter(condition):
            return f"FILTER({_text(condition)})"
        case tree.Optional(group):
            return f"OPTIONAL {_text(group)}"
        case tree.Minus(group):
            return f"MINUS {_text(group)}"
        case tree.Union(groups):
            return " UNION ".join(map(_text, groups))
        case tree.Graph(name, group):
            return f"GRAPH {name} {_text(group)}"
        case tree.Bind(expression, variable):
            return f"BIND({_text(expression)} AS {variable})"
        case tree.Values(variables, rows):
            lines = " ".join(f"({' '.join(term or 'UNDEF' for term in row)})" for row in rows)
            return f"VALUES ({' '.join(variables)}) {{ {lines} }}"
        case tree.Exists(group, negated):
            return f"{'NOT ' if negated else ''}EXISTS {_text(group)}"
        case tree.Aggregate(name, argument, distinct):
            return f"{name}({'DISTINCT ' if distinct else ''}{'*' if argument is None else _text(argument)})"
        case tree.Call("IN" | "NOT IN" as operator, (needle, *choices)):
            return f"({_text(needle)} {operator} {_list(choices)})"
        case tree.Call(operator, (left, right)) if operator in _INFIX:
            return f"({_text(left)} {operator} {_text(right)})"
        case tree.Call("!" | "-" as operator, arguments):
            return f"({operator}{_list(arguments)})"
        case tree.Call(operator, arguments):
            return operator + _list(arguments)
    raise TypeError(item)
