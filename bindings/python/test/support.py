"""A scratch heap for each test, the processes that share it, and a check at the end."""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
import unittest
from pathlib import Path

import pnvm
from pnvm._format.superblock import LOG_START

HERE = Path(__file__).parent

# Where the superblock has the size of the log.
LOG_BYTES = 48


class Process:
    def __init__(self, *command):
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, encoding="utf-8", bufsize=1
        )

    def read_line(self):
        line = self.process.stdout.readline()
        assert line, "The process ended."
        return line

    def kill(self):
        with self.process:
            self.process.kill()


class Node(Process):
    """Runs JavaScript in node/peer.js."""

    def __init__(self, path):
        super().__init__("node", HERE / "node" / "peer.js", path)

    def __call__(self, source):
        print(json.dumps(source), file=self.process.stdin)
        return self.result()

    def result(self):
        answer = json.loads(self.read_line())
        assert "error" not in answer, answer["error"]
        return answer["result"]

    def open(self, durability="process", options=""):
        self(f"heap = openHeap(path, {{ classes, durability: '{durability}', {options} }})")
        return self


class HeapTest(unittest.TestCase):
    maxDiff = 2000

    @classmethod
    def setUpClass(cls):
        cls.checker = Node("")
        cls.addClassCleanup(cls.checker.kill)

    def setUp(self):
        folder = tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None)
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "test.pnvm"
        self.addCleanup(self.assert_sound)

    def assert_sound(self):
        if self.path.exists():
            findings = self.checker(f"return checkHeap({json.dumps(str(self.path))}).findings")
            self.assertEqual([one for one in findings if one["severity"] == "damage"], [])

    def build(self, source):
        """Makes the heap, and closes it."""
        self.checker(f"path = {json.dumps(str(self.path))}")
        # A small heap has a small log, which is quick to fill.
        result = self.checker.open(options="size: '256KiB'")(source)
        self.checker("heap.close()")
        return result

    def node(self, durability="process", options=""):
        """Another process, which has the heap open."""
        node = Node(self.path)
        self.addCleanup(node.kill)
        return node.open(durability, options)

    def python(self, source):
        """Another process, which has the heap open and has printed its first line."""
        prelude = "import pnvm, sys\nheap = pnvm.open_heap(sys.argv[1], writable=True)\n"
        child = Process(sys.executable, "-c", prelude + textwrap.dedent(source), self.path)
        self.addCleanup(child.kill)
        child.read_line()
        return child

    def open(self, **options):
        heap = pnvm.open_heap(self.path, **options)
        self.addCleanup(heap.close)
        return heap

    def patch_file(self, offset, data):
        with self.path.open("r+b") as file:
            file.seek(offset)
            file.write(data)

    def word_at(self, offset):
        with self.path.open("rb") as file:
            file.seek(offset)
            return int.from_bytes(file.read(4), "little")

    def first_block(self):
        """The offset of the state block, which follows the log and starts with the frontier."""
        return LOG_START + self.word_at(LOG_BYTES)
