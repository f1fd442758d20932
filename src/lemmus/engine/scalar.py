"""Plain Python loops over flat arrays of doubles, compiled to machine code that releases the GIL.

This is for small linear algebra and searches, where NumPy's calls cost more than their arithmetic. A function may use
`for` over a `range`, `while`, `if`, arithmetic, `abs`, `min`, `max`, `sqrt` and `int`, the numbers and functions of
its own module, `array[i]` and `array[i:]`. Its arguments are annotated as int, float, Floats or Kernel, and a local
keeps the type that it is first given. `and`, `or` and `a if c else b` evaluate all their parts, nothing checks an
index, and `//` and `%` are for integers that are not negative. The function itself still runs as Python.
"""

import ast
import ctypes
import inspect
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from lemmus.engine.code import double
from lemmus.engine.memory import DATA_OFFSET
from lemmus.engine.target import COMPILING, ENTRY, Native, Target, current_target

Kernel: TypeAlias = Callable[..., None]
"""A compiled kernel. It is called with whole arrays that are arguments of the outermost function, and integers."""

_TYPES = {"int": "i64", "float": "double", "Floats": "ptr", "Kernel": "ptr", "None": "void"}
_C_TYPES: dict[str, Any] = {
    "int": ctypes.c_int64,
    "float": ctypes.c_double,
    "Floats": ctypes.py_object,
    "Kernel": ctypes.c_void_p,
}
_ARITHMETIC: dict[type, tuple[str, str]] = {
    ast.Add: ("add", "fadd"),
    ast.Sub: ("sub", "fsub"),
    ast.Mult: ("mul", "fmul"),
    ast.Div: ("", "fdiv"),
    ast.FloorDiv: ("sdiv", ""),
    ast.Mod: ("srem", ""),
    ast.Lt: ("icmp slt", "fcmp olt"),
    ast.LtE: ("icmp sle", "fcmp ole"),
    ast.Gt: ("icmp sgt", "fcmp ogt"),
    ast.GtE: ("icmp sge", "fcmp oge"),
    ast.Eq: ("icmp eq", "fcmp oeq"),
    ast.NotEq: ("icmp ne", "fcmp une"),
}
_INTRINSICS = "declare double @llvm.fabs.f64(double)\ndeclare double @llvm.sqrt.f64(double)"
_NATIVE: dict[tuple[Callable[..., Any], Target], Native] = {}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as machine code. Its arrays must be C-contiguous doubles."""
    key = function, current_target()
    if key not in _NATIVE:
        with COMPILING:
            if key not in _NATIVE:
                _NATIVE[key] = _compiled(*key)
    return _NATIVE[key].call


def _compiled(function: Callable[..., Any], target: Target) -> Native:
    called: dict[str, _Function] = {}
    entry = _Function(function, called, ENTRY)
    signature = ctypes.CFUNCTYPE(_C_TYPES.get(entry.returns), *(_C_TYPES[kind] for kind in entry.arguments.values()))
    text = "\n".join([_INTRINSICS, entry.text, *(other.text for other in called.values())])
    return Native(text, target, signature, in_registers=True)


@cache
def _definitions(module: str) -> dict[int, ast.FunctionDef]:
    """A module's functions by their first lines. `inspect` would take longer to find where each of them ends."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.lineno: node for node in tree.body if isinstance(node, ast.FunctionDef)}


class _Value(NamedTuple):
    type: str
    name: str

    def __str__(self) -> str:
        return f"{self.type} {self.name}"


class _Function:
    """A function as LLVM `text`. Those that it calls are added to `called`. The entry is handed the array objects."""

    def __init__(self, function: Callable[..., Any], called: "dict[str, _Function]", name: str) -> None:
        tree = _definitions(function.__module__)[function.__code__.co_firstlineno]
        assert tree.returns
        self.arguments = {a.arg: ast.unparse(a.annotation) for a in tree.args.args if a.annotation}
        self.returns = ast.unparse(tree.returns)
        self._globals = function.__globals__
        self._called = called
        self._locals: dict[str, str] = {}
        self._lines: list[str] = []
        self._after_loop: list[str] = []
        for argument, kind in self.arguments.items():
            value = _Value(_TYPES[kind], f"%{argument}.given")
            if kind == "Floats" and name == ENTRY:
                value = self._load("ptr", self._let("ptr", f"getelementptr i8, {value}, i64 {DATA_OFFSET}"))
            self._assign(ast.Name(argument), value)
        self._statements(tree.body[1:] if ast.get_docstring(tree) else tree.body)
        listed = ", ".join(f"{_TYPES[kind]} %{argument}.given" for argument, kind in self.arguments.items())
        slots = [f"%{local}.slot = alloca {kind}" for local, kind in self._locals.items()]
        body = "\n".join([*slots, *self._lines, "ret void" if self.returns == "None" else "unreachable"])
        self.text = f"define {_TYPES[self.returns]} @{name}({listed}) nounwind {{\n{body}\n}}"

    def _statements(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign(targets=[target], value=value):
                self._assign(target, self._value(value))
            case ast.AugAssign(target=target, op=operator, value=value):
                self._assign(target, self._apply(operator, self._value(target), self._value(value)))
            case ast.Expr(value=value):
                self._value(value)
            case ast.Return(value=value):
                self._lines.append(f"ret {self._value(value) if value else 'void'}")
                self._lines.append(f"{self._label()}:")
            case ast.Break():
                self._jump(self._after_loop[-1], self._label())
            case ast.If(test=test, body=body, orelse=otherwise):
                no = self._unless(self._value(test))
                self._statements(body)
                self._jump(after := self._label(), no)
                self._statements(otherwise)
                self._jump(after, after)
            case ast.While(test=test, body=body, orelse=[]):
                self._loop(test, body)
            case ast.For(target=ast.Name() as index, iter=ast.Call(func=ast.Name(id="range"), args=ends), body=body):
                first, stop, *step = ends if len(ends) > 1 else [ast.Constant(0), *ends]
                stride = ast.literal_eval(step[0]) if step else 1
                limit = ast.Name(self._label())
                self._assign(limit, self._value(stop))
                self._assign(index, self._value(first))
                test = ast.Compare(index, [ast.Lt() if stride > 0 else ast.Gt()], [limit])
                self._loop(test, [*body, ast.AugAssign(index, ast.Add(), ast.Constant(stride))])
            case _:
                raise TypeError(f"cannot compile {ast.unparse(node)!r}")

    def _loop(self, test: ast.expr, body: list[ast.stmt]) -> None:
        self._jump(head := self._label(), head)
        self._after_loop.append(self._unless(self._value(test)))
        self._statements(body)
        self._jump(head, self._after_loop.pop())

    def _assign(self, target: ast.expr, value: _Value) -> None:
        if isinstance(target, ast.Subscript):
            self._lines.append(f"store {self._real(value)}, {self._address(target.value, target.slice)}")
        elif isinstance(target, ast.Name) and self._locals.setdefault(target.id, value.type) == value.type:
            self._lines.append(f"store {value}, ptr %{target.id}.slot")
        else:
            raise TypeError(f"cannot give {ast.unparse(target)} a value of type {value.type}")

    def _value(self, node: ast.expr) -> _Value:
        match node:
            case ast.Constant(value=constant):
                return _literal(constant)
            case ast.Name(id=name) if name in self._locals:
                return self._load(self._locals[name], _Value("ptr", f"%{name}.slot"))
            case ast.Name(id=name):
                return _literal(self._globals[name])
            case ast.Subscript(value=array, slice=ast.Slice(lower=ast.expr() as first, upper=None, step=None)):
                return self._address(array, first)
            case ast.Subscript(value=array, slice=index):
                return self._load("double", self._address(array, index))
            case ast.BinOp(left=left, op=operator, right=right):
                return self._apply(operator, self._value(left), self._value(right))
            case ast.Compare(left=left, ops=[comparison], comparators=[right]):
                return self._apply(comparison, self._value(left), self._value(right))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._apply(ast.Mult(), _literal(-1), self._value(operand))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self._let("i1", f"xor {self._value(operand)}, true")
            case ast.BoolOp(op=logic, values=[first, *rest]):
                other = self._value(ast.BoolOp(logic, rest) if len(rest) > 1 else rest[0])
                return self._let("i1", f"{type(logic).__name__.lower()} {self._value(first)}, {other.name}")
            case ast.IfExp(test=test, body=yes, orelse=no):
                return self._select(self._value(test), self._value(yes), self._value(no))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, arguments)
        raise TypeError(f"cannot compile {ast.unparse(node)!r}")

    def _call(self, name: str, arguments: list[ast.expr]) -> _Value:
        values = list(map(self._value, arguments))
        if name in ("abs", "sqrt"):
            return self._let("double", f"call double @llvm.{'fabs' if name == 'abs' else name}.f64({values[0]})")
        if name == "int":
            return self._let("i64", f"fptosi {values[0]} to i64")
        if name in ("min", "max"):
            first, second = values
            return self._select(self._apply(ast.Lt() if name == "min" else ast.Gt(), second, first), second, first)
        if self.arguments.get(name) == "Kernel":
            pairs = zip(arguments, values, strict=True)
            given = (f"ptr %{ast.unparse(node)}.given" if value.type == "ptr" else str(value) for node, value in pairs)
            return self._let("void", f"call void %{name}.given({', '.join(given)})")
        if name not in self._called:
            self._called[name] = _Function(self._globals[name], self._called, name)
        returns = _TYPES[self._called[name].returns]
        return self._let(returns, f"call {returns} @{name}({', '.join(map(str, values))})")

    def _apply(self, operator: ast.AST, left: _Value, right: _Value) -> _Value:
        on_integers, on_reals = _ARITHMETIC[type(operator)]
        is_integer = left.type == right.type == "i64" and on_integers
        if not is_integer:
            left, right = self._real(left), self._real(right)
        kind = "i1" if isinstance(operator, ast.cmpop) else left.type
        return self._let(kind, f"{on_integers if is_integer else on_reals} {left}, {right.name}")

    def _select(self, condition: _Value, yes: _Value, no: _Value) -> _Value:
        return self._let(yes.type, f"select {condition}, {yes}, {no}")

    def _real(self, value: _Value) -> _Value:
        return self._let("double", f"sitofp {value} to double") if value.type == "i64" else value

    def _address(self, array: ast.expr, index: ast.expr) -> _Value:
        return self._let("ptr", f"getelementptr double, {self._value(array)}, {self._value(index)}")

    def _load(self, kind: str, address: _Value) -> _Value:
        return self._let(kind, f"load {kind}, {address}")

    def _let(self, kind: str, instruction: str) -> _Value:
        name = f"%v{len(self._lines)}"
        self._lines.append(instruction if kind == "void" else f"{name} = {instruction}")
        return _Value(kind, name)

    def _label(self) -> str:
        self._lines.append("")
        return f"b{len(self._lines)}"

    def _unless(self, condition: _Value) -> str:
        """Go on if the condition holds. Returns the label, still to be placed, of where to go otherwise."""
        yes, no = self._label(), self._label()
        self._lines += [f"br {condition}, label %{yes}, label %{no}", f"{yes}:"]
        return no

    def _jump(self, target: str, next_label: str) -> None:
        self._lines += [f"br label %{target}", f"{next_label}:"]


def _literal(constant: object) -> _Value:
    if isinstance(constant, bool):
        return _Value("i1", str(constant).lower())
    if isinstance(constant, int):
        return _Value("i64", str(constant))
    if isinstance(constant, float):
        return _Value(*double(constant).split())
    raise TypeError(f"cannot compile the constant {constant!r}")
