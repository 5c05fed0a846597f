"""A writer that is killed blocks nobody and tears nothing."""

import errno
import mmap
from unittest import mock

import pnvm
from pnvm._media.file import MappedFile
from pnvm._concurrency import control
from support import HeapTest

# Stops in a transfer, just after the given number of stores to the file, or before the commit.
STOP_IN_A_TRANSFER = """
    from pnvm._media.file import MappedFile

    def stop():
        print(flush=True)
        sys.stdin.read()

    def write_and_count(file, address, data, write=MappedFile.write, stores=[]):
        stores.append(address)
        is_last = len(stores) == {stores}
        write(file, address, data[:len(data) // 2] if is_last and {tear} else data)
        if is_last:
            stop()

    with heap.transaction():
        heap.root["accounts"][0] -= 1
        heap.root["accounts"][-1] += 1
        MappedFile.write = write_and_count
        if {stores} == 0:
            stop()
"""
READ_ENDS = "const all = heap.root.get('accounts'); return [all[0], all[99]]"


class Deaths(HeapTest):
    def setUp(self):
        super().setUp()
        self.build("heap.root.set('accounts', new Array(100).fill(0))")

    def test_every_page_is_stored_again_after_a_leaving_writer_fails_to_sync(self):
        leaving, staying = (self.open(writable=True, durability="process") for _ in range(2))
        with mock.patch("os.fdatasync", side_effect=OSError(errno.EIO, "I/O error")):
            self.assertRaises(pnvm.SyncError, leaving.close)
        self.assertEqual(self.word_at(control.SYNC_FAILED), 1)
        spy = mock.patch.object(MappedFile, "write", autospec=True, side_effect=MappedFile.write)
        with spy as write, staying.transaction():
            staying.root["accounts"][0] = 1
        pages = {call.args[1] // mmap.PAGESIZE for call in write.call_args_list}
        first_block, end = self.first_block(), self.path.stat().st_size
        self.assertLessEqual(set(range(first_block // mmap.PAGESIZE, end // mmap.PAGESIZE)), pages)
        self.assertEqual(self.word_at(control.SYNC_FAILED), 0)

    def test_node_takes_over_from_python_killed_at_each_step_of_a_commit(self):
        node, reader, moved = self.node(), self.open(), 0
        accounts = reader.root["accounts"]
        steps = {
            "before the commit": (0, False, 0),
            "with half a record": (1, True, 0),
            "at the commit point": (1, False, 1),
            "with the tail advanced": (2, False, 1),
            "with one block applied": (3, False, 1),
            "with both blocks applied": (4, False, 1),
        }
        for moment, (stores, tear, commits) in steps.items():
            with self.subTest(moment):
                self.python(STOP_IN_A_TRANSFER.format(stores=stores, tear=tear)).kill()
                moved += commits
                self.assertEqual(reader.read(lambda: sum(accounts)), 0)
                ends = node(f"return heap.transaction(() => {{ {READ_ENDS} }})")
                self.assertEqual(ends, [-moved, moved])

    def test_python_finishes_half_a_commit_from_the_dead_writers_own_slot(self):
        self.node()
        self.python(STOP_IN_A_TRANSFER.format(stores=3, tear=False)).kill()
        heap = self.open(writable=True)
        with heap.transaction():
            self.assertEqual(heap.root["accounts"][::99], [-1, 1])

    def test_a_dead_waiters_ticket_fails_no_writer_that_will_not_wait(self):
        heap = self.open(writable=True, lock_timeout_ms=0)
        self.python("""
            heap._engine.writer._lock._queue.join()
            print(flush=True)
            sys.stdin.read()
        """).kill()
        with heap.transaction():
            heap.root["accounts"][0] = 1
        self.assertEqual(heap.root["accounts"][0], 1)

    def test_python_takes_over_from_node_killed_in_a_transaction(self):
        node = self.node()
        heap = self.open(writable=True)
        node("heap.transaction(() => { heap.root.get('accounts')[0] = 5; hang(); })")
        node.kill()
        with heap.transaction():
            heap.root["accounts"][0] += 1
        self.assertEqual(heap.root["accounts"][0], 1)

    def test_python_takes_over_from_node_killed_at_any_moment(self):
        self.build("storeLargerThanLog(heap, 'large')")
        heap = self.open(writable=True, durability="process")
        # Every other round's transactions are too large for the log, and spill.
        for spills in ["false", "true"] * 2:
            node = self.node()
            node(f"""
                const accounts = heap.root.get('accounts');
                for (let i = 0; ; i++) {{
                  heap.transaction(() => {{
                    accounts[i % 100] -= 1;
                    accounts[(i * 7) % 100] += 1;
                    if ({spills}) heap.root.get('large').fill(i);
                  }});
                  if (i === 3) signal();
                }}
            """)
            node.kill()
            with heap.transaction():
                self.assertEqual(sum(heap.root["accounts"]), 0)
                self.assertEqual(len(set(heap.root["large"][::100])), 1)

    def test_records_that_name_blocks_past_the_frontier_are_retired(self):
        # As version 0.1.0 leaves them, if it is killed at the end of a compaction.
        block = self.word_at(self.first_block()) + 20
        self.python(f"""
            wal, overlay = heap._engine.writer._wal, {{{block}: b"stale..." * 32}}
            wal.commit(wal._wal.encode_changes(overlay), overlay)
            print(flush=True)
            sys.stdin.read()
        """).kill()
        heap = self.open(writable=True)
        node = self.node("auto")
        node("heap.root.set('large', 'x'.repeat(20000)); heap.transaction(() => hang())")
        node.kill()
        with heap.transaction():
            self.assertTrue(heap.root["large"] == "x" * 20000)

    def test_leaves_recovery_of_low_level_writes_to_node(self):
        node = self.node()
        heap = self.open(writable=True)
        node("heap.direct(() => { heap.root.set('half', heap.create(Every)); hang(); })")
        node.kill()
        self.assertRaisesRegex(pnvm.RecoveryDueError, "scan", heap.transaction().__enter__)
        heap.close()
        self.assertRaisesRegex(pnvm.RecoveryDueError, "trace", self.open, writable=True)
        self.assertEqual(len(self.open().root["accounts"]), 100)

        self.node()
        heap = self.open(writable=True)
        with heap.transaction():
            heap.root["accounts"][0] = 1
        self.assertEqual(heap.root["accounts"][0], 1)
