"""Small programs that misbehave on cue, run as `python programs.py WAY GRAPH [FILE]`."""

import os
import signal
import sys
import time

way, graph, *rest = sys.argv[1:]
with open(graph) as file:
    EDGE = next(line.split()[1:] for line in file if line.startswith("e "))


def say(*vertices, **how):
    print("clique:", *vertices, **how)


def spin(seconds=1e9):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def note_pid():
    with open(rest[0], "a") as file:
        print(os.getpid(), file=file)


def improves():
    say(EDGE[0])
    spin(0.2)
    say(*EDGE)
    say(EDGE[1])
    spin(0.2)


def spins_in_a_child():
    say(*EDGE)
    if os.fork():
        os.wait()
    else:
        spin()


def never_waits():
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        reading, writing = os.pipe()
        if not os.fork():
            spin(0.15)
            os._exit(0)
        os.close(writing)
        os.read(reading, 1)


def forks_away():
    reading, writing = os.pipe()
    if not os.fork():
        os.setsid()
        if not os.fork():
            note_pid()
            spin(0.2)
            os.write(writing, b".")
            spin()
        os._exit(0)
    os.read(reading, 1)
    say(*EDGE)


def hangs_with_a_daemon():
    forks_away()
    note_pid()
    time.sleep(600)


def prints_when_told():
    signal.signal(signal.SIGTERM, lambda *_: (say(*EDGE, end=""), sys.exit(0)))
    spin()


def ignores_the_signal():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    say(EDGE[0])
    say(EDGE[0], 9, end="", flush=True)
    spin()


def sleeps():
    say(*EDGE)
    time.sleep(600)


def floods():
    while True:
        say(*EDGE)
        print("x" * 5000)
        print("y" * 5000, file=sys.stderr)


def crashes():
    say(*EDGE)
    print("noise\n" * 9000 + "the last words", file=sys.stderr, flush=True)
    os.kill(os.getpid(), signal.SIGSEGV)


def hoards():
    kept = b"x" * 200_000_000
    say(*EDGE)
    return kept


def rewrites():
    for clique in (EDGE[:1], EDGE):
        with open(rest[0], "w") as file:
            say(*clique, file=file)
        spin(0.2)
    say(*range(1, 20))


globals()[way]()
