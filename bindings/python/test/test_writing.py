"""Transactions, and what they refuse."""

import errno
import math
import os
from datetime import date, datetime, timezone
from decimal import Decimal
from unittest import mock

import pnvm
from pnvm._concurrency import control
from support import HeapTest


class Writing(HeapTest):
    def setUp(self):
        super().setUp()
        self.build("""
            heap.root.set('every', heap.create(Every));
            heap.root.set('box', { n: 0, text: 'a', list: [1, , 3], map: new Map([['k', 1]]) });
            heap.root.set('sorted', heap.create(PSortedMap, [['k', 1]]));
            const fixed = heap.create(PFixedArray, { type: t.i16, length: 999, values: [1] });
            heap.root.set('fixed', fixed);
        """)
        self.heap = self.open(writable=True)
        self.every, self.box = self.heap.root["every"], self.heap.root["box"]

    def test_node_reads_every_kind_of_write(self):
        values = {
            "bool": True, "i8": -128, "u8": 255, "i16": -2, "u16": 3, "i32": -4, "u32": 2**32 - 1,
            "i64": -2**63, "u64": 2**64 - 1, "f32": 0.5, "f64": 0.1, "any": 2,
        }
        with self.heap.transaction():
            for name, value in values.items():
                setattr(self.every, name, value)
            self.every.date = datetime(2001, 2, 3, tzinfo=timezone.utc)
            self.box.n += 1.5
            self.box.list[-1] = None
            self.box.map["k"] = False
            self.heap.root["sorted"]["k"] = 7
            self.heap.root["fixed"][1] = -8
        self.heap.close()
        strings, others = self.build(f"""
            const {{ every, box, sorted, fixed }} = Object.fromEntries(heap.root);
            return [
              {list(values)}.map((name) => String(every[name])),
              [every.date, box.n, box.list[2], box.map.get('k'), sorted.get('k'), fixed[1]],
            ];
        """)
        self.assertEqual(strings, [str(value).lower() for value in values.values()])
        self.assertEqual(others, ["2001-02-03T00:00:00.000Z", 1.5, None, False, 7, -8])

    def test_own_writes_are_seen_inside_alone_and_undone_by_an_exception(self):
        outside = self.open().root["box"]
        with self.assertRaises(KeyboardInterrupt), self.heap.transaction():
            self.box.n = 5
            self.assertEqual((self.box.n, outside.n), (5, 0))
            raise KeyboardInterrupt
        self.assertEqual((self.box.n, outside.n), (0, 0))

    def test_a_nested_transaction_is_a_savepoint(self):
        with self.heap.transaction():
            self.box.n = 1
            with self.assertRaises(ZeroDivisionError), self.heap.transaction():
                with self.heap.transaction():
                    self.box.n = self.every.u8 = 2
                self.box.n /= 0
            self.every.i8 = 3
        self.assertEqual((self.box.n, self.every.u8, self.every.i8), (1, 0, 3))

    def test_a_value_that_does_not_fit_is_an_error(self):
        cases = {
            ValueError: [
                ("u8", 256), ("u8", -1), ("i64", 2**63), ("f32", 1e39), ("f64", 2**53 + 1),
                ("any", 10**400), ("date", datetime(2001, 2, 3)), ("date", pnvm.RawDate(2**60)),
            ],
            TypeError: [
                ("u8", 1.5), ("u8", math.nan), ("u8", True), ("bool", 1), ("f64", "1"), ("date", 0),
                ("any", Decimal(1)), ("any", date(2001, 2, 3)), ("any", 1j), ("any", object()),
                ("f64", Decimal(1)), ("u8", Decimal(1)), ("date", date(2001, 2, 3)),
            ],
            pnvm.UnsupportedError: [
                ("string", "a"), ("bytes", b""), ("ref", None), ("any", "a"), ("any", []),
                ("any", pnvm.BigInt(1)), ("any", self.box), ("any", self.every), ("absent", 1),
            ],
        }
        before = pnvm.to_plain(self.every)
        with self.heap.transaction():
            for error, writes in cases.items():
                for name, value in writes:
                    with self.subTest(name=name, value=value), self.assertRaises(error):
                        self.every[name] = value
        self.assertEqual(pnvm.to_plain(self.every), before)

    def test_refuses_to_add_or_drop_anything(self):
        box, fixed = self.box, self.heap.root["fixed"]
        with self.heap.transaction():
            for holder, key in (box, "text"), (box.list, 1), (box.map, "new"), (fixed, 900):
                self.assertRaisesRegex(pnvm.UnsupportedError, "Node", holder.__setitem__, key, 1)
            self.assertRaises(pnvm.UnsupportedError, delattr, box, "n")

    def test_writes_need_a_writer_and_a_transaction(self):
        self.assertRaises(pnvm.TransactionError, setattr, self.box, "n", 1)
        self.assertRaises(pnvm.ReadOnlyError, self.open().transaction().__enter__)
        self.assertRaises(pnvm.TransactionError, self.heap.read, self.heap.transaction().__enter__)
        with self.heap.transaction():
            self.assertRaises(pnvm.TransactionError, self.heap.close)

    def test_spills_a_transaction_larger_than_the_log(self):
        self.heap.close()
        self.build("storeLargerThanLog(heap, 'large')")
        heap, node = self.open(writable=True), self.node("auto")
        large = heap.root["large"]
        with heap.transaction():
            for index in range(len(large)):
                large[index] = 2
        self.assertEqual(self.word_at(control.LOG_TAIL), self.word_at(control.LOG_START))
        self.assertEqual(node("return [...new Set(heap.root.get('large'))]"), [2])

    def test_refuses_a_transaction_larger_than_the_log_and_the_free_space(self):
        self.heap.close()
        self.build("storeLargerThanLog(heap, 'large')")
        self.node(options="maxSize: '256KiB'")("fillUp(heap); heap.close()")
        heap = self.open(writable=True)
        large = heap.root["large"]
        with self.assertRaisesRegex(pnvm.HeapFullError, "log"), heap.transaction():
            for index in range(len(large)):
                large[index] = 2
        self.assertEqual((large[0], large[-1]), (1, 1))

    def test_after_a_failed_sync_it_stops_and_the_next_writer_recovers(self):
        other = self.open(writable=True)
        with mock.patch("pnvm._media.file.MappedFile.sync", side_effect=pnvm.SyncError("EIO")):
            with self.assertRaises(pnvm.SyncError), self.heap.transaction():
                self.box.n = 1
        self.assertRaises(pnvm.SyncError, self.heap.transaction().__enter__)
        self.assertEqual(self.word_at(control.SYNC_FAILED), 1)
        with other.transaction():
            self.assertEqual(other.root["box"].n, 1)
        self.assertEqual(self.word_at(control.SYNC_FAILED), 0)

    def test_close_reports_a_failed_sync(self):
        with mock.patch("os.fdatasync", side_effect=OSError(5, "Input/output error")):
            self.assertRaisesRegex(pnvm.SyncError, "Input/output", self.heap.close)
        self.assertTrue(self.heap.closed)

    def test_the_first_writer_fills_holes_if_there_are_any_and_it_can(self):
        def write_where_fallocate_fails(number):
            with mock.patch("os.posix_fallocate", side_effect=OSError(number, os.strerror(number))):
                with self.open(writable=True) as heap, heap.transaction():
                    heap.root["box"].n += 1

        self.heap.close()
        write_where_fallocate_fails(errno.ENOSPC)
        size = self.path.stat().st_size + 2**20
        os.truncate(self.path, size)
        write_where_fallocate_fails(errno.EOPNOTSUPP)
        self.assertRaisesRegex(OSError, "space", write_where_fallocate_fails, errno.ENOSPC)
        self.assertEqual(self.open(writable=True).root["box"].n, 2)
        self.assertGreaterEqual(self.path.stat().st_blocks * 512, size)

    def test_says_what_the_machine_lacks(self):
        with mock.patch("pnvm._media.atomics._LIBRARY", "libabsent.so.1"):
            self.assertRaisesRegex(pnvm.UnsupportedError, "libatomic1", self.open, writable=True)
        with mock.patch("pnvm._media.file.MappedFile.is_dax", return_value=True):
            self.assertRaisesRegex(pnvm.UnsupportedError, "DAX", self.open, writable=True)
        with mock.patch("platform.machine", return_value="riscv64"):
            self.assertRaisesRegex(pnvm.UnsupportedError, "x86-64", self.open)
