"""Reads while others write, and of files that are not in good order."""

import os
import random
from unittest import mock

import pnvm
from pnvm._format.superblock import LOG_START
from pnvm._concurrency import control
from support import HeapTest

TRANSFER_FOR_EVER = """
    heap.root.set('accounts', Array.from({ length: 300 }, () => ({ balance: 10 })));
    const accounts = heap.root.get('accounts');
    signal();
    for (let i = 0; ; i++) heap.transaction(() => {
        accounts[i % 300].balance -= 1;
        const other = accounts[(i * 7) % 300];
        accounts[(i * 7) % 300] = { balance: other.balance + 1, note: 'x'.repeat(i % 400) };
        heap.free(other);
    });
"""


class Reading(HeapTest):
    def test_a_long_read_finishes_under_a_busy_writer_and_is_consistent(self):
        self.node()(TRANSFER_FOR_EVER)
        heap = self.open()
        accounts = heap.root["accounts"]
        for with_fences in False, True:
            with mock.patch("pnvm._media.atomics.REORDERS_LOADS", with_fences):
                for _ in range(5):
                    self.assertEqual(heap.read(lambda: sum(a.balance for a in accounts)), 3000)
                    self.assertEqual(sum(a["balance"] for a in pnvm.to_plain(accounts)), 3000)

    def test_sees_growth_and_new_classes_through_views_it_already_holds(self):
        node = self.node()
        node("heap.root.set('box', { old: 1 })")
        box, size = self.open().root["box"], self.path.stat().st_size
        node(f"""
            heap.root.get('box').big = 'x'.repeat({size});
            heap.root.get('box').every = heap.create(Every, {{ u8: 9 }});
        """)
        self.assertGreater(self.path.stat().st_size, size)
        self.assertEqual((box.old, len(box.big), box.every.u8), (1, size, 9))

    def test_iteration_goes_on_after_its_entry_is_deleted(self):
        node = self.node()
        for make in "new Set([1, 2, 3, 4])", "heap.create(PSortedSet, [1, 2, 3, 4])":
            node(f"heap.root.set('set', {make}); set = heap.root.get('set')")
            members = iter(self.open().root["set"])
            self.assertEqual(next(members), 1)
            node("set.add(5)")
            self.assertEqual(next(members), 2)
            node("set.delete(2); set.delete(3); set.add(6)")
            self.assertEqual(list(members), [4, 5, 6])

    def test_replays_a_log_in_private_until_a_writer_recovers_it(self):
        self.build("heap.root.set('box', { n: 0 })")
        stale = self.path.read_bytes()
        node = self.node("auto")
        node("heap.root.get('box').n = 1; heap.root.set('added', 'x'.repeat(500))")
        node.kill()
        # As after a power failure in which only the log had reached the disk.
        first_block = self.first_block()
        self.patch_file(first_block, stale[first_block:])
        crashed = self.path.read_bytes()
        reader = self.open()
        self.assertEqual(pnvm.to_plain(reader.root), {"box": {"n": 1}, "added": "x" * 500})
        self.assertEqual(self.path.read_bytes(), crashed)

        with self.open(writable=True) as writer, writer.transaction():
            writer.root["box"].n += 1
        self.assertEqual(pnvm.to_plain(reader.root), {"box": {"n": 2}, "added": "x" * 500})

    def test_replays_and_retires_a_spill(self):
        self.build("storeLargerThanLog(heap, 'large')")
        node = self.node("auto")
        before, state = self.path.read_bytes(), self.first_block()
        node("heap.root.get('large').fill(2)")
        node.kill()
        # Takes back all but the log and the spill, which lies past the frontier.
        for start, end in (0, 8192), (state, 256 * self.word_at(state)):
            self.patch_file(start, before[start:end])
        self.assertEqual(set(self.open().root["large"][::100]), {2})
        self.open(writable=True)
        self.assertEqual(self.word_at(control.LOG_TAIL), self.word_at(control.LOG_START))
        self.assertEqual(self.node("auto")("return [...new Set(heap.root.get('large'))]"), [2])

    def test_refuses_a_volatile_heap_from_another_boot(self):
        self.node().kill()
        with mock.patch("pnvm._media.page_cache.present_boot_id", return_value=b"1" * 16):
            for writable in False, True:
                self.assertRaises(pnvm.RecoveryDueError, self.open, writable=writable)

    def test_a_closed_heap_says_so(self):
        self.build("heap.root.set('box', { n: 0 })")
        with self.open() as heap:
            box = heap.root["box"]
        self.assertRaises(pnvm.ClosedError, lambda: box.n)


class BadFiles(HeapTest):
    def tearDown(self):
        self.path.unlink(missing_ok=True)

    def test_refuses_what_is_no_heap(self):
        self.assertRaises(FileNotFoundError, self.open)
        for contents in b"", b"text" * 10_000:
            self.path.write_bytes(contents)
            self.assertRaises(pnvm.NotAHeapError, self.open)
        self.path.unlink()
        os.mkfifo(self.path)
        self.assertRaises(pnvm.NotAHeapError, self.open)

    def test_uses_the_second_copies_and_notices_truncation(self):
        self.build("heap.root.set('n', 1)")
        self.patch_file(0, bytes(1024))
        with self.open() as heap:
            self.assertEqual(heap.root["n"], 1)
        os.truncate(self.path, self.path.stat().st_size // 2)
        self.assertRaisesRegex(pnvm.DamageError, "truncated", self.open)

    def test_follows_an_object_that_an_unfinished_compaction_moved(self):
        self.build("for (const u8 of [1, 2]) heap.root.set(`${u8}`, heap.create(Every, { u8 }))")
        root = self.open().root
        old, new = root["1"]._pnvm, root["2"]._pnvm
        header_bytes = 8 if old.address % 256 else 16
        self.patch_file(new.address + header_bytes - 6, old.object_id.to_bytes(6, "little"))
        self.patch_file(old.address, (0x8000 | 12).to_bytes(2, "little"))
        self.patch_file(old.address + header_bytes, new.address.to_bytes(5, "little"))
        self.assertEqual(root["1"].u8, 2)

    def test_notices_a_malformed_row_or_packed_slot(self):
        self.build("heap.root.set('list', [1, 'text', null])")
        array = self.open().root["list"]
        payload = array._pnvm.address + 8
        faults = {
            "too many slots": (4, 128 + 33), "a slot within the table": (5, 6),
            "offsets that fall": (6, 8), "a slot past the cell": (7, 200),
            "a slot that is not packed": (8, 5), "an unknown first byte": (8, 60),
            "a number wider than its slot": (8, 53), "a string longer than its slot": (13, 64 + 5),
            "bytes with the tag of a constant": (8, 57),
        }
        sound = self.path.read_bytes()
        for fault, (offset, byte) in faults.items():
            with self.subTest(fault):
                self.patch_file(payload + offset, bytes([byte]))
                self.assertRaises(pnvm.DamageError, pnvm.to_plain, array)
            self.patch_file(0, sound)
        self.assertEqual(array, [1, "text", None])

    def test_notices_a_hole_in_the_log(self):
        node = self.node()
        node("heap.root.set('a', 1); heap.root.set('b', 2)")
        node.kill()
        self.patch_file(LOG_START + self.word_at(control.LOG_START), b"oops")
        self.assertRaisesRegex(pnvm.DamageError, "log record", self.open)

    def test_damage_gives_a_value_or_an_error_of_its_own(self):
        self.build("""
            const pairs = Array.from({ length: 12 }, (_, i) => [`k${i}`, i % 2 ? i : [BigInt(i)]]);
            heap.root.set('all', {
              map: new Map(pairs), sorted: heap.create(PSortedMap, pairs), text: '€'.repeat(300),
              every: heap.create(Every, { string: 'a longer string' }), list: pairs.flat(),
              fixed: heap.create(PFixedArray, { type: t.date, values: [new Date(0)] }),
              rows: Array.from({ length: 12 }, () => [null, true, false, undefined, 0, '']),
            });
        """)
        self.assertGreater(self.errors_under_random_damage(), 50)

    def test_damage_to_a_row_in_a_chain_gives_a_value_or_an_error_of_its_own(self):
        self.build("""
            const values = [1, null, 0.5, '€', 'text', 2n, [], 'a longer string'];
            const pairs = Array.from({ length: 56 }, (_, i) => [i + 'k', values[i % 8]]);
            heap.root.set('all', Object.fromEntries(pairs));
        """)
        self.assertGreater(self.errors_under_random_damage(), 50)

    def errors_under_random_damage(self):
        sound = self.path.read_bytes()
        start = self.first_block()
        used = [at for at in range(start, 256 * self.word_at(start)) if sound[at]]
        seed = int(os.environ.get("PNVM_SEED", 1))
        generator, errors = random.Random(seed), 0
        for offset in generator.sample(used, 400):
            self.patch_file(offset, generator.randbytes(1))
            with self.subTest(seed=seed, offset=offset):
                try:
                    with pnvm.open_heap(self.path) as heap:
                        self.read_everything(heap)
                except pnvm.PnvmError:
                    errors += 1
            self.patch_file(offset, sound[offset:offset + 1])
        return errors

    def read_everything(self, heap):
        pnvm.to_plain(heap.root)
        everything = heap.root.get("all")
        if isinstance(everything, pnvm.Object):
            for value in everything.values():
                if isinstance(value, pnvm.Map):
                    value.get("k7")
