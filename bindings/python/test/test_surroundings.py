"""What lies around a heap: its name, its copies, its layers, and other handles of this thread."""

import errno
import os
import shutil
import subprocess
import tempfile
import threading
import warnings
from pathlib import Path
from unittest import mock

import pnvm
from support import HeapTest


class Surroundings(HeapTest):
    def setUp(self):
        super().setUp()
        self.build("heap.root.set('box', { n: 0 })")

    def add_one(self, heap):
        with heap.transaction():
            heap.root["box"].n += 1

    def test_a_copy_of_a_volatile_heap_is_due_a_check_and_the_original_is_not(self):
        self.node().kill()
        copy = shutil.copy(self.path, self.path.with_name("copy.pnvm"))
        self.assertRaises(pnvm.RecoveryDueError, pnvm.open_heap, copy)
        self.assertEqual(self.open().root["box"].n, 0)

    def test_a_copy_of_an_open_heap_is_due_a_check_in_a_durable_mode_too(self):
        with self.open(writable=True, durability="auto") as heap:
            self.add_one(heap)
            copy = shutil.copy(self.path, self.path.with_name("copy.pnvm"))
        self.assertRaisesRegex(pnvm.RecoveryDueError, "copied while", pnvm.open_heap, copy)

    def test_a_heap_of_version_1_takes_writes_and_keeps_its_version(self):
        released = Path(__file__).parents[3] / "packages/core/test/released"
        shutil.copyfile(released / "1-unreplayed-log.pnvm", self.path)
        with self.open(writable=True) as heap, heap.transaction():
            heap.root["commit 3"].n = 30
        head = self.path.read_bytes()[:4096]
        self.assertEqual((head[8], any(head[1024:])), (1, False))
        self.assertEqual(self.node()("return heap.root.get('commit 3').n"), 30)

    def test_agrees_with_node_on_the_page_cache_of_a_disk(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(setattr, self, "path", self.path)
        self.path = Path(shutil.copy(self.path, folder.name))
        node = self.node()
        with self.open(writable=True) as heap:
            self.assertEqual(heap._engine.heap_file.file.cache_id, self.path.read_bytes()[552:568])
        node.kill()

    def test_the_first_writer_syncs_the_folders_of_its_heap(self):
        synced = []
        with mock.patch("os.fsync", lambda fd: synced.append(os.readlink(f"/proc/self/fd/{fd}"))):
            self.open(writable=True)
        self.assertIn(str(self.path.parent.resolve()), synced)

    def test_warns_once_of_a_removed_file(self):
        heap = self.open(writable=True)
        self.path.unlink()
        with self.assertWarnsRegex(RuntimeWarning, "removed or replaced"):
            self.add_one(heap)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.add_one(heap)
            heap.close()

    def test_opens_with_holes_that_cannot_be_filled_and_stores_into_none(self):
        os.truncate(self.path, 2**22)
        with mock.patch("os.posix_fallocate", side_effect=OSError(errno.ENOSPC, "No space")):
            heap = self.open(writable=True)
            self.assertRaises(OSError, self.add_one, heap)
        self.add_one(heap)
        self.assertEqual(heap.root["box"].n, 1)

    def test_a_write_inside_another_handles_transaction_fails_at_once(self):
        heap, other = (self.open(writable=True, lock_timeout_ms=float("inf")) for _ in range(2))
        thread = threading.Thread(target=self.add_one, args=[other])
        with heap.transaction():
            with self.assertRaisesRegex(pnvm.LockTimeoutError, "this very thread"):
                self.add_one(other)
            thread.start()
        thread.join()
        self.assertEqual(heap.root["box"].n, 1)

    def test_a_reader_in_a_lower_layer_sees_later_commits(self):
        layers = tempfile.TemporaryDirectory()
        self.addCleanup(layers.cleanup)
        upper, work, merged = (Path(layers.name, name) for name in ("upper", "work", "merged"))
        for folder in upper, work, merged:
            folder.mkdir()
        options = f"lowerdir={self.path.parent},upperdir={upper},workdir={work}"
        command = ["mount", "-t", "overlay", "-o", options, "overlay", merged]
        if subprocess.run(command, capture_output=True).returncode != 0:
            self.assertNotIn("PNVM_REQUIRE_MOUNTS", os.environ)
            self.skipTest("Mounting needs root.")
        self.addCleanup(subprocess.run, ["umount", "--lazy", merged])
        with pnvm.open_heap(merged / self.path.name) as reader:
            box = reader.root["box"]
            self.assertEqual(box.n, 0)
            with pnvm.open_heap(merged / self.path.name, writable=True) as writer:
                self.add_one(writer)
                self.assertEqual(box.n, 1)
