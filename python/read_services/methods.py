"""Tells which methods are RPC entrypoints, and reads their signatures."""
from __future__ import annotations

import ast

from hints import NULL, UNKNOWN, Hints, union
from project import Project, is_class
from scopes import FUNCTIONS, Binding, Scope

RPC = {"nameko.rpc.rpc", "nameko.rpc.Rpc.decorator"}
# A proxy keeps these names for `await` and JSON.stringify.
NEVER_CALLS = ("then", "toJSON")


def is_rpc(project: Project, node: ast.AST, scope: Scope, seen: set[Binding]) -> bool:
    """Whether a decorator is Nameko's `rpc`, or is made from it."""
    if isinstance(node, ast.Call):
        is_partial = node.args and project.resolve(node.func, scope) == "functools.partial"
        return is_rpc(project, node.args[0] if is_partial else node.func, scope, seen)
    if isinstance(node, ast.Attribute) and node.attr == "decorator":
        owner = project.resolve(node.value, scope)
        if is_class(owner):
            return "nameko.rpc.Rpc" in project.lineage(owner)
    found = project.resolve(node, scope)
    if not isinstance(found, Binding):
        return found in RPC
    if found in seen:
        return False
    seen.add(found)
    # A decorator of the user's own counts when it applies `rpc`.
    inner = [each for each in ast.walk(found.node) if isinstance(each, ast.Call)]
    inner += [decorator for each in ast.walk(found.node) for decorator in getattr(each, "decorator_list", [])]
    return any(is_rpc(project, each, found.scope, seen) for each in [found.node, *inner])


def seems_rpc(project: Project, decorator: ast.expr, scope: Scope) -> bool:
    """Whether a decorator from a package that is not at hand is called `rpc`, as wrappers of Nameko's are."""
    node = decorator.func if isinstance(decorator, ast.Call) else decorator
    found = project.resolve(node, scope) or ast.unparse(node)
    if not isinstance(found, str) or found.startswith("nameko.") or not f".{found}".endswith((".rpc", "_rpc")):
        return False
    project.warn(scope, node, f"cannot find {found}, and takes it for Nameko's rpc.")
    return True


def rpc_function(project: Project, attribute: Binding) -> Binding | None:
    """The function behind a class's attribute, when that is an RPC method."""
    node, scope, decorators = attribute.node, attribute.scope, []
    if isinstance(node, ast.Call) and node.args:
        # As in `ping = rpc(ping)`.
        node, decorators = node.args[0], [(node, scope)]
    sibling = scope.find(node.id, node.lineno) if isinstance(node, ast.Name) else None
    if sibling and sibling is not attribute:
        found = project.follow(sibling)
    else:
        found = attribute if isinstance(node, FUNCTIONS) else project.resolve(node, scope)
    if not (isinstance(found, Binding) and isinstance(found.node, FUNCTIONS)):
        return None
    decorators += [(each, found.scope) for each in found.node.decorator_list]
    if any(is_rpc(project, each, where, set()) for each, where in decorators):
        return found
    return found if any(seems_rpc(project, each, where) for each, where in decorators) else None


def returns_nothing(function: ast.FunctionDef) -> bool:
    """Whether the result is surely None. A further decorator might give another."""
    exits = [node for node in ast.walk(function) if isinstance(node, (ast.Return, ast.Yield, ast.YieldFrom))]
    return len(function.decorator_list) == 1 and not any(node.value for node in exits)


def read_method(project: Project, hints: Hints, name: str, function: Binding) -> dict | None:
    """A method's parameters and result, or None when a typed call, which sends keywords, cannot reach it."""
    node, scope, args = function.node, function.scope, function.node.args
    positional = args.posonlyargs + args.args
    defaults = [None] * (len(positional) - len(args.defaults)) + args.defaults
    params = list(zip(positional, defaults))[1:] + list(zip(args.kwonlyargs, args.kw_defaults))
    if name in NEVER_CALLS or any(arg in args.posonlyargs and not default for arg, default in params):
        reason = "a proxy keeps that name" if name in NEVER_CALLS else "it needs positional arguments"
        project.warn(scope, node, f"{name} is left out, as {reason}. Use client.call for it.")
        return None
    unnamed = [arg.arg for arg in args.posonlyargs[1:]] + ([f"*{args.vararg.arg}"] if args.vararg else [])
    if unnamed:
        project.warn(scope, node, f"typed calls of {name} cannot pass {', '.join(unnamed)}. client.call can.")
    params = [(arg, default) for arg, default in params if arg not in args.posonlyargs]

    hints.sending = True
    shape = {"kind": "object", "fields": [read_param(hints, arg, default, scope) for arg, default in params]}
    if args.kwarg:
        shape.update(read_keywords(hints, args.kwarg.annotation, scope))
    hints.sending = False
    result = hints.read(node.returns, scope) if node.returns else NULL if returns_nothing(node) else None

    unhinted = [arg.arg for arg, _ in params if not arg.annotation] + ([] if result else ["the result"])
    if unhinted:
        project.warn(scope, node, f"{name} has no type hint for {', '.join(unhinted)}, so the type is unknown.")
    return {"name": name, "doc": ast.get_docstring(node), "params": shape, "result": result or UNKNOWN}


def read_param(hints: Hints, arg: ast.arg, default: ast.expr | None, scope: Scope) -> dict:
    kind = hints.read(arg.annotation, scope) if arg.annotation else UNKNOWN
    if isinstance(default, ast.Constant) and default.value is None:
        kind = union([kind, NULL])
    return {"name": arg.arg, "type": kind, "optional": default is not None}


def read_keywords(hints: Hints, hint: ast.expr | None, scope: Scope) -> dict:
    """What `**kwargs` adds to the parameters."""
    if not hint:
        return {"rest": UNKNOWN}
    head, args = hints.split(hint, scope)
    if head == "typing.Unpack" and args:
        return {"also": hints.read(args[0], scope)}
    return {"rest": hints.read(hint, scope)}
