"""Prints the public interface, a fact to a line: what programs, scripts and flowgraphs can rely on.

To freeze a release, run it in the tests' environment, into interface.txt.
"""

import os
import pathlib
import re
import subprocess
import tempfile

import yaml
from gnuradio import multicode

ROOT = pathlib.Path(__file__).resolve().parents[2]
HEADERS = sorted((ROOT / "include/multicode").glob("*.h"))


def output_of(*line, **settings):
    return subprocess.run(line, capture_output=True, text=True, check=True, **settings).stdout


def c_facts():
    """Prototypes, constants and layouts, as the compiler sees them."""
    text = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in HEADERS), flags=re.S)
    facts = [
        f'printf("constant {name} %d\\n", {name});'
        for body in re.findall(r"enum \{(.*?)\}", text, re.S)
        for name in re.findall(r"(?:^|,)\s*(MCODE_\w+)", body)
    ]
    for body, struct in re.findall(r"typedef struct \{([^}]*)\} (\w+);", text):
        facts.append(f'printf("size {struct} %zu\\n", sizeof({struct}));')
        facts += [
            f'printf("field {struct} %zu {" ".join(whole.split())}\\n", '
            f"offsetof({struct}, {name}));"
            for whole, name in re.findall(r"([^;]*?(\w+)(?:\[\w+\])*);", body)
        ]
    source = "".join(f'#include "{path}"\n' for path in HEADERS)
    source += "#include <stdio.h>\nint main(void) {" + "\n".join(facts) + "}"
    with tempfile.TemporaryDirectory() as folder:
        output_of(
            *"gcc -xc -aux-info declared -".split(), f"-I{ROOT}/include", input=source, cwd=folder
        )
        declared = pathlib.Path(folder, "declared").read_text()
        yield from output_of(f"{folder}/a.out").splitlines()
    yield from (f"function {line}" for line in re.findall(r"extern (.*mcode_\w+ \(.*);", declared))


def command_facts(*words):
    text = output_of(os.environ["MULTICODE"], *words, "--help")
    options = re.findall(r"^  (--[\w-]+)", text, re.M)
    yield from (f"option {' '.join(words)} {option}" for option in options)
    for word in [] if options else re.findall(r"^  (?!multicode)([a-z]+) ", text, re.M):
        yield from command_facts(*words, word)


def python_facts():
    for name, value in sorted(vars(multicode).items()):
        if name.startswith("_") or not callable(value):
            continue
        members = vars(value).items() if isinstance(value, type) else []
        yield f"python {name}"
        yield from (f"python {name}.{member}" for member, _ in members if member[0] != "_")
        signature = (value.__init__ if isinstance(value, type) else value).__doc__ or ""
        arguments = re.findall(r"(\w+): [^=:]*?(?: = (.*?))?(?=, \w+:|\) ->)", signature)
        for place, (argument, default) in enumerate(arguments):
            if argument != "self":
                yield f"argument {name} {place} {argument} {default}".rstrip()


def companion_facts():
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        for key in "parameters", "inputs", "outputs":
            yield from (
                f"block {block['id']} {key} {x['id']}" for x in block.get(key, []) if "id" in x
            )


def facts():
    return [*c_facts(), *command_facts(), *python_facts(), *companion_facts()]


if __name__ == "__main__":
    print(*facts(), sep="\n")
