"""Expressions parsed into postfix order, in which even a very long one is used without recursion.

comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom [superscript] ["^" signed]
atom       = number | name | name "(" [comparison {"," comparison}] ")" | "(" comparison ")"
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from lemmus.model.faults import Fault, Span
from lemmus.model.language.tokens import Token, tokenize
from lemmus.model.names import quoted

# Brackets, signs and powers within one another. A level takes six of the 1,000 frames that Python's stack allows.
MAX_NESTING = 100

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


class Step(NamedTuple):
    """Push a number or a name's value, or replace the last `arity` values by an operator's or function's result."""

    kind: Literal["number", "name", "operator", "call"]
    text: str
    span: Span
    arity: int = 0


def parse(expression: str) -> list[Step]:
    """Raises a Fault whose span lies in `expression`."""
    return _Parser(expression).whole()


def parse_condition(expression: str) -> list[Step]:
    """Like `parse`, but comparisons may be joined by the words "and" and "or", which become min and max."""
    return _ConditionParser(expression).whole()


class _Parser:
    _most_nesting = MAX_NESTING

    def __init__(self, expression: str) -> None:
        self._tokens = tokenize(expression)
        self._next = self._last = next(self._tokens)
        self._steps: list[Step] = []
        self._depth = 0

    def whole(self) -> list[Step]:
        if not self._next.text:
            raise Fault("the expression is empty. Write a formula between the quotes.", span=(0, 1))
        self._comparison()
        if self._next.kind != "end":
            raise self._leftover()
        return self._steps

    def _comparison(self) -> None:
        self._sum()
        if operator := self._take(*_COMPARISONS):
            self._sum()
            self._operator(operator, 2)
        if operator := self._take(*_COMPARISONS):
            raise Fault("comparisons cannot be chained. Write (a < x)*(x < b) for a < x < b.", span=operator.span)

    def _sum(self) -> None:
        self._product()
        while operator := self._take("+", "-"):
            self._product()
            self._operator(operator, 2)

    def _product(self) -> None:
        self._signed()
        while operator := self._take("*", "/"):
            self._signed()
            self._operator(operator, 2)

    def _signed(self) -> None:
        if self._depth > self._most_nesting:
            raise Fault(
                f"the expression is nested more than {self._most_nesting} deep. Name its inner parts in [let].",
                span=self._last.span,
            )
        self._depth += 1
        if sign := self._take("+", "-"):
            self._signed()
            self._operator(sign, 1)
        else:
            self._atom()
            if self._next.kind == "superscript":
                exponent = self._advance()
                self._steps += [Step("number", exponent.text, exponent.span), Step("operator", "^", exponent.span, 2)]
            elif power := self._take("^"):
                self._signed()
                self._operator(power, 2)
        self._depth -= 1

    def _atom(self) -> None:
        token = self._advance()
        if token.kind == "number":
            self._steps.append(Step("number", token.text, token.span))
        elif token.kind == "name":
            if bracket := self._take("("):
                self._steps.append(Step("call", token.text, token.span, self._arguments(bracket)))
            else:
                self._steps.append(Step("name", token.text, token.span))
        elif token.text == "(":
            self._comparison()
            self._close(token)
        elif token.kind == "end":
            raise Fault("the expression ends too soon. Add a number or a name here.", span=token.span)
        else:
            raise Fault("a number or a name is missing before this. Add one, or remove this.", span=token.span)

    def _arguments(self, bracket: Token) -> int:
        count = 0
        while self._take(",") if count else self._next.text != ")":
            self._comparison()
            count += 1
        self._close(bracket)
        return count

    def _close(self, bracket: Token) -> None:
        if self._next.kind == "end":
            raise Fault("this '(' is never closed. Add a ')'.", span=bracket.span)
        if not self._take(")"):
            raise self._leftover()

    def _leftover(self) -> Fault:
        """The fault when a complete expression is followed by something other than an operator."""
        before, token = self._last, self._next
        if token.text == ")":
            return Fault("this ')' closes nothing. Remove it, or add a '('.", span=token.span)
        if token.text == ",":
            return Fault("a comma only separates a function's arguments. Write decimals as 0.5.", span=token.span)
        if token.text == "^" or token.kind == "superscript":
            return Fault("this power of a power can be read in two ways. Add brackets.", span=token.span)
        return Fault(
            f"a '*' is missing between {quoted(before.text)} and {quoted(token.text)}. Write out every product.",
            span=(before.span[0], token.span[1]),
        )

    def _operator(self, token: Token, arity: int) -> None:
        self._steps.append(Step("operator", token.text, token.span, arity))

    def _take(self, *symbols: str) -> Token | None:
        return self._advance() if self._next.kind == "symbol" and self._next.text in symbols else None

    def _advance(self) -> Token:
        self._last, self._next = self._next, next(self._tokens, self._next)
        return self._last


class _ConditionParser(_Parser):
    # Each bracket takes twice the frames.
    _most_nesting = MAX_NESTING // 2
    _last_join: Step | None = None

    def whole(self) -> list[Step]:
        steps = super().whole()
        self._compared()
        return steps

    def _comparison(self) -> None:
        self._joined("or", "max", lambda: self._joined("and", "min", super(_ConditionParser, self)._comparison))

    def _joined(self, word: str, function: str, part: Callable[[], None]) -> None:
        part()
        while (self._next.kind, self._next.text) == ("name", word):
            token = self._advance()
            self._compared(token)
            part()
            self._compared(token)
            self._steps.append(Step("call", function, token.span, 2))
            self._last_join = self._steps[-1]

    def _compared(self, token: Token | None = None) -> None:
        if self._steps[-1].text not in _COMPARISONS and self._steps[-1] != self._last_join:
            message = 'a comparison is missing. Write one such as "total < 20", or join several with "and" and "or".'
            raise Fault(message, span=token.span if token else None)
