"""Random expressions that mostly suit the types of their variables, since an error tests little."""

from tests.oracle.datasets import ABSENT, NODES, NUMBERS, OTHER_LITERALS
from tests.oracle.terms import is_number, kind
from tests.oracle.tree import Aggregate, Call

NEVER_BOUND = "?none"
CONSTANTS = [*(node for node in NODES if kind(node) == "iri"), ":g1", ABSENT, *NUMBERS, *OTHER_LITERALS]


class Expressions:
    """`witness` maps each variable to a term that it is likely to take. `exists` makes an EXISTS."""

    def __init__(self, rng, witness, variables, exists=None):
        self.rng = rng
        self.witness = witness
        self.variables = variables
        self.exists = exists

    def variable(self):
        if self.variables and self.rng.random() < 0.92:
            return self.rng.choice(self.variables)
        return self.rng.choice([*self.witness, NEVER_BOUND])

    def like(self, variable):
        """A constant that is worth comparing with the variable."""
        term = self.witness.get(variable)
        if term and kind(term) != "blank" and self.rng.random() < 0.6:
            return term
        return self.rng.choice(NUMBERS if term and is_number(term) else CONSTANTS)

    def numeric_variables(self):
        return [name for name in self.variables if is_number(self.witness.get(name, ABSENT))]

    def number(self, depth):
        rng = self.rng
        if depth > 0 and rng.random() < 0.4:
            if rng.random() < 0.1:
                return Call("-", (self.number(depth - 1),))
            second = rng.choice([self.number(depth - 1), rng.choice(NUMBERS)])
            return Call(rng.choice("++--**/"), (self.number(depth - 1), second))
        if self.numeric_variables() and rng.random() < 0.9:
            return rng.choice(self.numeric_variables())
        return self.variable() if rng.random() < 0.5 else rng.choice(NUMBERS)

    def term(self, depth=2):
        rng = self.rng
        match rng.randrange(8 if depth > 0 else 3):
            case 0 | 1:
                return self.variable()
            case 2:
                return self.like(self.variable())
            case 3:
                return Call(rng.choice("+-*"), (self.number(depth - 1), rng.choice(NUMBERS)))
            case 4:
                return Call("IF", (self.condition(depth - 1), self.term(depth - 1), self.term(depth - 1)))
            case 5:
                return Call("COALESCE", (self.variable(), self.term(depth - 1)))
            case 6:
                return Call("STR", (self.variable(),)) if rng.random() < 0.5 else self.number(depth)
        return self.condition(depth - 1)

    def condition(self, depth=2):
        rng = self.rng
        if self.exists and rng.random() < 0.15:
            return self.exists()
        if depth > 0 and rng.random() < 0.35:
            operator = rng.choice(["||", "||", "&&", "!"])
            return Call(operator, tuple(self.condition(depth - 1) for _ in range(1 if operator == "!" else 2)))
        variable = self.variable()
        match rng.randrange(10):
            case 0 | 1:
                return Call(rng.choice(["=", "!=", "sameTerm"]), (variable, self.like(variable)))
            case 2:
                return Call(rng.choice(["=", "!=", "!=", "sameTerm"]), (variable, self.variable()))
            case 3 | 4 if self.numeric_variables():
                sides = rng.sample([self.number(depth), rng.choice([self.number(0), *NUMBERS[:4]])], 2)
                return Call(rng.choice(["<", "<=", ">", ">=", "="]), tuple(sides))
            case 5:
                return Call(rng.choice(["isIRI", "isBlank", "isLiteral", "isNumeric"]), (variable,))
            case 6:
                choices = [rng.choice([self.like(variable)] * 4 + [self.variable()]) for _ in range(3)]
                return Call(rng.choice(["IN", "NOT IN"]), (variable, *choices[: rng.choice([0, 1, 2, 3, 3])]))
            case 7 if depth > 0:
                return Call(rng.choice(["=", "!=", "!=", "<", ">="]), (self.term(depth), self.like(variable)))
            case 8 if depth > 0:
                return self.term(depth)
        bound = Call("BOUND", (variable,))
        return bound if rng.random() < 0.6 else Call("!", (bound,))

    def aggregate(self):
        rng = self.rng
        distinct = rng.random() < 0.3
        match rng.choice(["*", "COUNT", "COUNT", "SUM", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]):
            case "*":
                return Aggregate("COUNT", None, distinct)
            case "SUM" | "AVG" as name:
                return Aggregate(name, self.number(1), distinct)
            case "GROUP_CONCAT":
                return Call("STRLEN", (Aggregate("GROUP_CONCAT", Call("STR", (self.variable(),)), distinct),))
            case name:
                return Aggregate(name, self.variable() if rng.random() < 0.8 else self.term(1), distinct)
