"""A program reads the same each time, and on each version of Python."""

from textwrap import dedent

from gpusim.compiler import program
from gpusim.compiler.ir import stages
from gpusim.compiler.ir.printer import as_text
from gpusim.kernels import intrinsics, primitives
from tests.compiler.test_verifier import sample


@primitives.outlined
def halved(x):
    return primitives.single(x) * 0.5


def kernel(job, address):
    x = float(intrinsics.worker())
    if x > 9.0:
        raise ValueError(f"{x} is too large")
    intrinsics.store(address, "float32", 0, halved(x) if x > 1.0 else halved(primitives.word(address)))


def test_a_traced_kernel_and_its_outlined_functions():
    assert as_text(program.build(kernel, None, 1).function) == dedent("""\
        function kernel():
            v0: int = argument 0
            v1: int = worker
            v2: float = convert v1
            v3: bool = gt v2, 9.0
            guard v3:
                fault['ValueError: {:} is too large'] v2
            block L0:
                v4: bool = gt v2, 1.0
                if v4:
                    v5: single = call[halved] v2
                    jump L0:
                        v6: single = copy v5
                else:
                    v7: word = convert v0
                    v8: single = call[halved.2] v7
                    jump L0:
                        v6: single = copy v8
            store[float32] v0, 0, v6

        function halved(v0: float):
            v1: single = convert v0
            v2: single = mul v1, single(0.5)
            return v2

        function halved.2(v0: word):
            v1: single = convert v0
            v2: single = mul v1, single(0.5)
            return v2""")


def test_loops_and_recursion():
    assert as_text(sample().function) == dedent("""\
        function sample(v0: int):
            v1: address = allocate[1]
            block L0:
                v2: int = copy 0
                loop L1:
                    block L2:
                        v3: bool = lt v2, 0
                        guard v3:
                            fault['{}'] v2
                        v4: bool = ge v2, v0
                        if v4:
                            jump L0:
                                v5: int = copy v2
                        else:
                            jump L2
                    v6: int = add v2, 1
                    jump L1:
                        v2: int = copy v6
            v7: int = copy v5
            subroutine L3:
                v8: bool = le v7, 0
                if v8:
                    jump L3:
                        v9: int = copy 0
                else:
                    v10: int = sub v7, 1
                    v9: int = recurse L3 v10:
                        v7: int = copy v10
                    v11: int = add v9, v10
                    jump L3:
                        v9: int = copy v11
            store[int64] v1, 0, v9
            return v9""")


def test_a_watcher_sees_what_a_pass_removes():
    def unused(job):
        intrinsics.worker()

    texts = {}
    with stages.watching(lambda function, stage: texts.update({stage.name: as_text(function)})):
        program.build(unused, None, 0)
    assert (texts["TRACED"], texts["PRUNED"]) == (
        "function unused():\n    v0: int = worker",
        "function unused():",
    )
