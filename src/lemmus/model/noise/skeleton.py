"""A model's equations without their noise, as text in which each draw is a formula and no `pick` is left."""

import math
import unicodedata
from collections.abc import Collection, Mapping

from lemmus.model.faults import Fault, Key
from lemmus.model.language.equations import Names
from lemmus.model.language.parser import Step, parse
from lemmus.model.names import counted, quoted
from lemmus.model.noise.laws import Law
from lemmus.model.vital_rates.terms import specialised

# Chances that are printed to two places, as 0.33 three times, miss 1 by no more than this.
ROUNDED_CHANCES = 0.021

_CENTRES = {
    "normal": "{0}",
    "lognormal": "{0}",
    "uniform": "(({0}) + ({1}))/2",
    "beta": "({0})/(({0}) + ({1}))",
    "gamma": "({0})*({1})",
}


class Skeleton:
    """`let` defines each draw as its mean, or a lognormal one as its median, and names the chances of a choice."""

    def __init__(self, environment: Mapping[str, Law], defined: Collection[str]) -> None:
        self._taken = set(defined)
        self._names = Names(defined)
        # For each choice, the steps that give its weights and then their sum.
        self._choices: dict[str, list[list[Step]]] = {}
        formulas: dict[str, tuple[str, Key]] = {}
        for name, law in environment.items():
            if law.name != "choice":
                formulas[name] = _CENTRES[law.name].format(*law.arguments), law.key
                continue
            formulas |= self._choice(name, law)
            formulas[name] = f"pick({name}, {', '.join(str(k + 1) for k in range(len(law.arguments)))})", law.key
        self._names = Names(self._taken)
        self.keys = {name: key for name, (_, key) in formulas.items()}
        self.let = {name: self._without_picks(text, key) for name, (text, key) in formulas.items()}

    def text(self, text: str, key: Key) -> str:
        """The expression with each pick as the weighted mean of its alternatives."""
        if "pick" not in unicodedata.normalize("NFKC", text):
            return text
        return self._without_picks(text, key) if any(map(is_pick, self._names.program(text, key))) else text

    def _without_picks(self, text: str, key: Key) -> str:
        stack: list[list[Step]] = []
        for step in self._names.program(text, key):
            first = len(stack) - step.arity
            arguments = stack[first:]
            if is_pick(step) and any(inner.kind == "name" for inner in arguments[0]):
                stack[first:] = [self._mean(arguments, key)]
            else:
                steps = arguments[0] if arguments else []
                steps += [*(inner for argument in arguments[1:] for inner in argument), step]
                stack[first:] = [steps]
        return _written(stack[0], key)

    def _mean(self, arguments: list[list[Step]], key: Key) -> list[Step]:
        (chooser, *more), *alternatives = arguments
        if more or chooser.text not in self._choices:
            raise Fault(
                'pick takes first the name of a choice in [environment], such as year = "choice(0.3, 0.7)". '
                "To choose by a state or a parameter, write where(condition, a, b).",
                key,
            )
        *weights, total = self._choices[chooser.text]
        if len(alternatives) != len(weights):
            raise Fault(
                f"{quoted(chooser.text)} has {len(weights)} outcomes, and pick gives "
                f"{counted(len(alternatives), 'value')} for them. Give one for each.",
                key,
            )
        steps: list[Step] = []
        for weight, alternative in zip(weights, alternatives, strict=True):
            steps += [*weight, *alternative, _operator("*"), *([_operator("+")] if steps else [])]
        return steps if [step.text for step in total] == ["1"] else [*steps, *total, _operator("/")]

    def _choice(self, name: str, law: Law) -> dict[str, tuple[str, Key]]:
        """Note the weights. Those that are no plain numbers get names, so that each pick need not repeat them."""
        texts = [*law.arguments, " + ".join(f"({argument})" for argument in law.arguments)]
        try:
            terms = [specialised(self._names.program(text, law.key), {}) for text in texts]
        except Fault as fault:
            raise Fault(fault.message, law.key) from None
        total = terms[-1].value
        shares = total and all(0 <= (term.value or 0) < 1 for term in terms[:-1])
        if total and shares and not math.isclose(total, 1, abs_tol=ROUNDED_CHANCES):
            remedy = "Make them add up to 1, or give whole numbers in proportion to them."
            raise Fault(f"the chances add up to {total:.6g}. {remedy}", law.key)
        if total == 0:
            raise Fault("the chances add up to 0. Make them add up to 1.", law.key)
        formulas, self._choices[name] = {}, []
        for number, term in enumerate(terms, 1):
            text = term.text
            if term.value is None:
                text = f"{name}_weight{number}" if number < len(terms) else f"{name}_weights"
                while text in self._taken:
                    text += "_"
                self._taken.add(text)
                formulas[text] = term.text, law.key
            self._choices[name].append(parse(text))
        return formulas


def is_pick(step: Step) -> bool:
    return step.kind == "call" and step.text == "pick"


def _operator(sign: str) -> Step:
    return Step("operator", sign, (0, 0), 2)


def _written(program: list[Step], key: Key) -> str:
    try:
        return specialised(program, {}).text
    except Fault as fault:
        raise Fault(fault.message, key) from None
