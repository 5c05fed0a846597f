"""Python writes beside other writers."""

import threading

import pnvm
from support import LOG_BYTES, HeapTest

FIRST_CHECKPOINT = 512
MODE_OF_FIRST_CHECKPOINT = FIRST_CHECKPOINT + 20

# One child runs off the end of the block, and one exits from within it. The parent stays inside.
FORK_IN_A_TRANSACTION = """
    import os, warnings
    warnings.simplefilter("ignore")
    print(flush=True)
    # As if the fork had caught another thread using the mapping, which then cannot be closed.
    in_use = memoryview(heap._engine.heap_file.file.head)
    try:
        with heap.transaction():
            heap.root["counter"].n = 1
            if os.fork():
                os.wait()
                if os.fork() == 0:
                    sys.exit()
                os.wait()
                sys.stdin.read()
    except BaseException as error:
        print(type(error).__name__, end="\\n" if type(error) is SystemExit else " ", flush=True)
    else:
        print("committed", flush=True)
    os._exit(0)
"""


class Concurrency(HeapTest):
    def setUp(self):
        super().setUp()
        self.build("heap.root.set('counter', { n: 0 })")

    def test_node_and_python_increment_one_counter_at_once(self):
        node = self.node()
        heap = self.open(writable=True)
        counter, interleavings, last = heap.root["counter"], 0, 0
        # Node keeps pace with Python, or it would finish before they had met much.
        node("""
            const counter = heap.root.get('counter');
            signal();
            for (let done = 0; done < 20_000; done++) {
              while (counter.n - done < done - 100) await new Promise((go) => setTimeout(go, 1));
              heap.transaction(() => void (counter.n += 1));
            }
        """)
        for _ in range(20_000):
            with heap.transaction():
                interleavings += counter.n != last
                last = counter.n = counter.n + 1
        node.result()
        self.assertEqual(counter.n, 40_000)
        self.assertEqual(node("return heap.root.get('counter').n"), 40_000)
        self.assertGreater(interleavings, 10)

    def test_gets_the_write_lock_beside_a_writer_that_never_rests(self):
        self.node()("""
            const counter = heap.root.get('counter');
            heap.root.set('mine', 0);
            signal();
            for (;;) heap.transaction(() => void (counter.n += 1));
        """)
        heap = self.open(writable=True)
        for _ in range(100):
            with heap.transaction():
                heap.root["mine"] += 1
        self.assertEqual(heap.root["mine"], 100)

    def test_threads_share_a_heap_and_its_log_wraps(self):
        heap = self.open(writable=True, durability="auto")
        generation, each = self.word_at(FIRST_CHECKPOINT), self.word_at(LOG_BYTES) // 64 // 2 + 1

        def count():
            counter = heap.root["counter"]
            for _ in range(each):
                with heap.transaction():
                    counter.n += 1

        threads = [threading.Thread(target=count) for _ in range(2)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertGreater(self.word_at(FIRST_CHECKPOINT), generation)
        self.assertEqual(self.node("auto")("return heap.root.get('counter').n"), 2 * each)

    def test_adopts_or_states_a_durability_and_the_last_to_leave_closes(self):
        node = self.node()
        node("heap.close()")
        for durability in "auto", "process", "emulated-dax":
            node.open(durability)
            heap = self.open(writable=True)
            self.assertEqual(heap.durability, durability)
            other = "process" if durability == "auto" else "auto"
            self.assertRaises(pnvm.DurabilityError, self.open, writable=True, durability=other)
            node("heap.close()")
            self.assertNotEqual(self.word_at(MODE_OF_FIRST_CHECKPOINT), 0)
            heap.close()
            self.assertEqual(self.word_at(MODE_OF_FIRST_CHECKPOINT), 0)

    def test_a_wait_for_the_lock_times_out_and_reads_go_on(self):
        self.node()("heap.transaction(hang)")
        heap = self.open(writable=True, lock_timeout_ms=20)
        self.assertRaisesRegex(pnvm.LockTimeoutError, "locked", heap.transaction().__enter__)
        self.assertEqual(heap.root["counter"].n, 0)

    def test_holds_back_for_a_reader_that_asks_for_a_pause(self):
        self.node()("heap.root.set('list', Array.from({ length: 3000 }, Number))")
        self.python("""
            print(flush=True)
            while True:
                with heap.transaction():
                    heap.root["counter"].n += 1
        """)
        self.assertEqual(len(pnvm.to_plain(self.open().root)["list"]), 3000)

    def test_held_objects_survive_a_collection_until_they_are_dropped(self):
        node = self.node()
        # More than one page of the root handshake's answer.
        node("heap.root.set('list', Array.from({ length: 1500 }, (_, n) => ({ inner: { n } })))")
        held = self.open(writable=True).root["list"][:]
        node("heap.root.delete('list')")
        report = node("return heap.gc()")
        self.assertNotIn("postponed", report)
        self.assertEqual((report["freedObjects"], report["heldObjects"]), (1, 3000))
        self.assertEqual([one.inner.n for one in held], list(range(1500)))

        # Only Python's own collector can tell that this cycle is let go.
        held.append(held)
        del held
        self.assertEqual(node("return heap.gc().freedObjects"), 3000)

    def test_a_forked_child_cannot_use_or_disturb_the_heap(self):
        self.python("""
            import os, warnings
            warnings.simplefilter("ignore")
            with heap.transaction():
                if os.fork() == 0:
                    if heap.closed:
                        print(flush=True)
                        sys.stdin.read()
                    os._exit(0)
                os._exit(0)
        """)
        heap = self.open(writable=True)
        with heap.transaction():
            heap.root["counter"].n = 1
        self.assertEqual(heap.root["counter"].n, 1)

    def test_a_forked_child_that_leaves_a_transaction_neither_commits_nor_unlocks(self):
        parent = self.python(FORK_IN_A_TRANSACTION)
        self.assertEqual(parent.read_line(), "ClosedError SystemExit\n")
        heap = self.open(writable=True, lock_timeout_ms=0)
        self.assertEqual(heap.root["counter"].n, 0)
        self.assertRaises(pnvm.LockTimeoutError, heap.transaction().__enter__)
