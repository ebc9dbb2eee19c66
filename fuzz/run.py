"""Fuzz the parsers with atheris (pip install atheris).

    python fuzz/run.py --seconds 600          every parser, for ten minutes each
    python fuzz/run.py ip lp --seconds 30     only these

An input that finds a fault is saved in fuzz/seeds/PARSER/, where the tests replay it.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SECONDS_FOR_AN_INPUT = 20
MEGABYTES = 2048
LONGEST_INPUT = 2048


def fuzz(name, seconds):
    """Runs in a process of its own, which libFuzzer ends."""
    import atheris

    with atheris.instrument_imports(include=["toricopt"]):
        import harnesses

        for seed in harnesses.seeds(name):  # loads the modules that are imported on use
            harnesses.HARNESSES[name].run(seed)
    lower_limits()
    harness, findings = harnesses.HARNESSES[name], harnesses.SEEDS / name
    findings.mkdir(exist_ok=True)
    corpus = Path("corpus")
    corpus.mkdir()
    for number, seed in enumerate(harnesses.seeds(name)):
        (corpus / str(number)).write_bytes(seed)
    words = ["".join(f"\\x{byte:02x}" for byte in word.encode()) for word in [*harness.words.split(), "\n"]]
    Path("words").write_text("".join(f'"{word}"\n' for word in words))
    flags = [f"-max_total_time={seconds}", f"-timeout={SECONDS_FOR_AN_INPUT}", f"-rss_limit_mb={MEGABYTES}"]
    flags += [f"-max_len={LONGEST_INPUT}", "-dict=words", f"-artifact_prefix={findings}/"]
    atheris.Setup([name, str(corpus), *flags], harness.run)
    atheris.Fuzz()


def lower_limits():
    """A short text may rightly ask for millions of terms. Lower limits keep that from looking like a hang."""
    from toricopt.base import limits

    for name in ("VARIABLES", "TERMS", "CONSTRAINTS"):
        setattr(limits, name, getattr(limits, name)._replace(most=2000))


def is_clean(name, seconds):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve(), name, "--seconds", str(seconds), "--here"]
        run = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = run.stdout.decode(errors="replace")
    done = re.search(r"^Done (\d+) runs", output, re.MULTILINE)
    if run.returncode == 0 and done:
        print(f"{name}: no finding in {int(done[1]):,} inputs", flush=True)
        return True
    report = [line for line in output.splitlines() if not re.match(r"#\d|INFO|Dictionary", line)]
    print(f"{name}: FOUND A FAULT", *report[-40:], sep="\n    ", flush=True)
    return False


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="PARSER", help="default: all")
    parser.add_argument("--seconds", type=int, default=60, help="for each parser")
    parser.add_argument("--jobs", type=int, default=1, help="parsers at a time")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        fuzz(arguments.names[0], arguments.seconds)

    from harnesses import HARNESSES

    if unknown := set(arguments.names) - set(HARNESSES):
        parser.error(f"unknown parser {min(unknown)}; the parsers are {', '.join(HARNESSES)}")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        clean = list(pool.map(lambda name: is_clean(name, arguments.seconds), arguments.names or HARNESSES))
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
