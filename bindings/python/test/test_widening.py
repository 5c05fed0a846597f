"""Writes of values that are wider than their packed slots."""

import errno
import json
import math
import os
import random
import shutil
from datetime import datetime, timezone
from unittest import mock

import pnvm
from describe import describe
from pnvm._concurrency import control
from pnvm._format.allocations import ClassId
from pnvm._format.state import State
from pnvm._format.superblock import LOG_START
from pnvm._media.file import MappedFile
from support import HERE, HeapTest

# Each holder has a narrow slot under the key beside it. `plain` is the same without a heap.
HOLDERS = """
    const range = (length, make) => Array.from({ length }, (_, index) => make(index));
    const keyed = (values) => Object.fromEntries(values.map((value, at) => [`k${at}`, value]));
    const mixed = () => [
      'x'.repeat(14), null, 'y'.repeat(15), '€'.repeat(9), 5n, Buffer.of(1), 'z'.repeat(500), {},
    ];
    const point = (x) => Object.assign(new (classes.at(-1))(), { x });
    const make = () => ({
      object: [{ a: 1, b: 'text', c: true }, 'a'],
      mixedObject: [keyed(mixed()), 'k1'],
      instance: [point(null), 'x'],
      fullCell: [{ a: null, b: 'x'.repeat(150), c: 'y'.repeat(72), d: 1 }, 'a'],
      chain: [keyed([false, ...range(5, (i) => `${i}`.repeat(140)), 7, '€'.repeat(60)]), 'k0'],
      endOfChain: [keyed([...range(4, (i) => `${i}`.repeat(170)), 1, 2]), 'k4'],
      chainedInstance: [Object.assign(point(1), keyed(range(5, () => 'x'.repeat(99)))), 'x'],
      array: [[1, 2, 3], 1],
      mixedArray: [mixed(), 1],
      holes: [[, null, , 4], 1],
      threeLeaves: [range(32, (i) => i), 30],
      oneLateLeaf: [Object.assign([], { 20: null, 21: 1 }), 20],
      map: [new Map([['a', 1], ['key '.repeat(40), null]]), 'key '.repeat(40)],
      dictionary: [keyed(range(200, (i) => i)), 'k7'],
    });
    globalThis.plain = make();
    heap.root.set('holders', make());
    const stored = heap.root.get('holders');
    const edits = {
      lengthened: (array) => (array.length = 1000),
      slightlyLengthened: (array) => (array.length = 6),
      shortened: (array) => array.pop(),
      shortBlob: (array) => (array[2] = 'thirteen long'),
    };
    for (const [name, edit] of Object.entries(edits))
      for (const holders of [plain, stored]) {
        holders[name] = [[null, 1, 0.5, 2], 0];
        edit(holders[name][0]);
      }
    globalThis.held = Object.values(stored).map(([holder]) => holder);
    globalThis.assign = (name, key, value) => {
      const [holder] = plain[name];
      if (holder instanceof Map) holder.set(key, value);
      else holder[key] = value;
    };
"""
EXPECTED = "return Object.values(plain).map(([holder]) => describe(holder))"
HELD = "return held.map((holder) => describe(holder))"
VALUES = {
    "0.5": 0.5, "-0": -0.0, "NaN": math.nan, "2 ** 31": 2**31, "-(2 ** 31)": -2**31, "null": None,
    "undefined": pnvm.UNDEFINED, "true": True,
    "new Date(1e12)": datetime.fromtimestamp(1e9, timezone.utc),
}
POINTS = "heap.root.set('points', Array.from({{ length: {} }}, (_, x) => ({{ x, y: 0, z: 0 }})))"
SUM_OF_X = "return heap.root.get('points').reduce((sum, { x }) => sum + x, 0)"


class WideningTest(HeapTest):
    def state(self, field):
        with self.path.open("rb") as file:
            file.seek(self.first_block())
            return field.read(file.read(256))

    def build_without_spare_room(self, count):
        self.build(POINTS.format(count))
        self.checker("compactHeap(path)")

    def add_half(self, heap):
        with heap.transaction():
            for point in heap.root["points"]:
                point.x += 0.5


class EveryHolder(WideningTest):
    def setUp(self):
        super().setUp()
        self.peer = self.node()
        self.peer(HOLDERS)
        self.heap = self.open(writable=True)
        self.holders = {name: tuple(pair) for name, pair in self.heap.root["holders"].items()}

    def assert_all_agree(self):
        expected = self.peer(EXPECTED)
        self.assertEqual(self.peer(HELD), expected)
        self.assertEqual([describe(holder, {}) for holder, _ in self.holders.values()], expected)
        self.assert_sound()

    def test_takes_every_value_and_held_proxies_see_it(self):
        self.assert_all_agree()
        for source, value in VALUES.items():
            for name, (holder, key) in self.holders.items():
                with self.heap.transaction():
                    holder[key] = value
                self.peer(f"assign({name!r}, {key!r}, {source})")
            self.assert_all_agree()

    def test_a_record_forwards_and_an_array_is_unpacked_only_if_the_value_does_not_fit(self):
        (record, _), (array, _) = self.holders["object"], self.holders["array"]
        for value, is_packed in (2**31 - 1, True), (None, True), (0.5, False):
            with self.heap.transaction():
                record.a = array[1] = value
            class_id = record._pnvm.read(lambda allocation: allocation.class_id)
            capacity = array._pnvm.read(lambda allocation: allocation.payload[4])
            self.assertEqual((class_id != ClassId.FORWARDER, capacity > 128), (is_packed,) * 2)

    def test_an_abort_and_a_savepoint_undo_the_widening(self):
        def write_and_abort():
            with self.assertRaises(ZeroDivisionError), self.heap.transaction():
                for holder, key in self.holders.values():
                    holder[key] = 0.5
                    self.assertEqual(holder[key], 0.5)
                raise ZeroDivisionError

        before = self.path.read_bytes()[self.first_block():]
        write_and_abort()
        with self.heap.transaction():
            write_and_abort()
        self.assertEqual(self.path.read_bytes()[self.first_block():], before)
        with self.heap.transaction():
            self.holders["chain"][0].k0 = 0.25
            write_and_abort()
            self.holders["array"][0][1] = 0.75
        self.peer("assign('chain', 'k0', 0.25); assign('array', 1, 0.75)")
        self.assert_all_agree()

    def test_random_writes_by_turns_with_node(self):
        generator = random.Random(int(os.environ.get("PNVM_SEED", 1)))
        places = [
            (name, key)
            for name, (holder, _) in self.holders.items()
            for key in (range(len(holder)) if isinstance(holder, pnvm.Array) else holder)
            if holder[key] is None or type(holder[key]) in (int, bool)
        ]
        places = [(name, key) for name, key in places if name != "dictionary" or key == "k7"]
        for turn in range(25):
            script = []
            with self.heap.transaction():
                for name, key in generator.sample(places, 4):
                    source, self.holders[name][0][key] = generator.choice(list(VALUES.items()))
                    script.append(f"assign({name!r}, {json.dumps(key)}, {source});")
            script.append(f"heap.root.set('n{turn % 3}', 'x'.repeat({generator.randrange(600)}))")
            self.peer("".join(script))
            self.assert_sound()
        self.assert_all_agree()

    def test_fields_of_a_packed_declared_class_have_room(self):
        self.peer("heap.root.set('every', heap.create(Every, { any: null, string: 'text' }))")
        used = self.state(State.USED_BYTES)
        with self.heap.transaction():
            self.heap.root["every"].any = 0.5
        read = "const { any, string } = heap.root.get('every'); return [any, string]"
        self.assertEqual(self.peer(read), [0.5, "text"])
        self.assertEqual(self.state(State.USED_BYTES), used)


class Space(WideningTest):
    def test_small_bodies_share_pools_and_keep_the_room_that_they_gained(self):
        self.build(POINTS.format(200))
        heap, frontier = self.open(writable=True), self.state(State.FRONTIER)
        self.add_half(heap)
        self.assertLess(self.state(State.FRONTIER) - frontier, 200 // 5)
        with heap.transaction():
            for point in heap.root["points"]:
                point.x, point.y = 1, 0.5
        used = self.state(State.USED_BYTES)
        self.add_half(heap)
        self.assertEqual(self.state(State.USED_BYTES), used)

    def test_takes_free_blocks_and_free_chains_before_the_frontier(self):
        self.build(POINTS.format(3000))
        node = self.node()
        node("""
            heap.root.set('a', 'x'.repeat(1000));
            heap.root.set('b', 'x'.repeat(70000));
            heap.root.set('end', 'x'.repeat(1000));
            heap.transaction(() => ['a', 'b'].forEach((name) => heap.root.delete(name)));
        """)
        heap, frontier = self.open(writable=True), self.state(State.FRONTIER)
        spare = State.FREE_COUNT, State.FREE_CHAIN_BLOCKS
        self.assertNotIn(0, [self.state(field) for field in spare])
        points = heap.root["points"][:]
        for start in range(0, len(points), 250):
            with heap.transaction():
                for point in points[start:start + 250]:
                    point.x += 0.5
            self.assert_sound()
            if self.state(State.FREE_CHAIN_BLOCKS):
                self.assertEqual(self.state(State.FRONTIER), frontier)
        self.assertEqual([self.state(field) for field in spare], [0, 0])
        self.assertEqual(node(SUM_OF_X), 3000**2 / 2)

    def test_grows_the_file_and_spills_what_the_log_cannot_hold(self):
        self.build_without_spare_room(3000)
        node, reader, size = self.node("auto"), self.open(), self.state(State.FILE_BYTES)
        self.add_half(self.open(writable=True))
        self.assertGreater(self.state(State.FILE_BYTES), size)
        self.assertEqual(node(SUM_OF_X), 3000**2 / 2)
        self.assertEqual(reader.root["points"][-1].x, 2999.5)

    def test_a_full_disk_fails_only_the_write_that_needs_room(self):
        self.build_without_spare_room(3000)
        heap, done = self.open(writable=True), 0
        full = mock.patch("os.posix_fallocate", side_effect=OSError(errno.ENOSPC, "No space"))
        with heap.transaction(), full, self.assertRaisesRegex(OSError, "space"):
            for point in heap.root["points"]:
                point.x += 0.5
                done += 1
        self.assertEqual(self.node("auto")(SUM_OF_X), (3000 * 2999 + done) / 2)

    def test_a_full_heap_fails_only_the_write_that_needs_room(self):
        self.build("heap.root.set('list', ['x'.repeat(20), ...Array(20).fill(1)])")
        self.node(options="maxSize: '256KiB'")("fillUp(heap); heap.close()")
        heap = self.open(writable=True)
        array = heap.root["list"]
        with heap.transaction():
            self.assertRaisesRegex(pnvm.HeapFullError, "maxSize", array.__setitem__, 1, 0.5)
            array[2] = 2
        self.assertEqual(array[:4], ["x" * 20, 1, 2, 1])

    def test_a_damaged_free_list_harms_no_data(self):
        self.build("heap.root.set('list', Array(20).fill(1))")
        link = self.first_block() + State.FIRST_FREE.offset
        sound, roots = self.word_at(link), self.first_block() // 256 + 1
        self.patch_file(link, roots.to_bytes(4, "little"))
        with self.open(writable=True) as heap, heap.transaction():
            self.assertRaises(pnvm.DamageError, heap.root["list"].__setitem__, 0, 0.5)
            self.assertEqual(heap.root["list"], [1] * 20)
        self.patch_file(link, sound.to_bytes(4, "little"))


class UpgradedHeap(WideningTest):
    def test_one_shape_has_both_layouts_and_uniform_pools_stay_sound(self):
        released = HERE.parents[2] / "packages/core/test/released"
        shutil.copyfile(released / "1-every-kind.pnvm", self.path)
        node = self.node(options="classes: []")
        node("""
            const wide = Array.from({ length: 40 }, (_, n) => [`field ${n}`, n]);
            heap.root.set('packed', { wide: Object.fromEntries(wide), small: [1, 2] });
        """)
        heap = self.open(writable=True)
        old, new = heap.root["graph"], heap.root["packed"]
        class_ids = {one.wide._pnvm.read(lambda record: record.class_id) for one in (old, new)}
        self.assertEqual(len(class_ids), 2)
        self.assertGreaterEqual(min(class_ids), ClassId.FIRST_DESCRIBED)
        self.assertEqual(new.wide, pnvm.to_plain(old.wide))
        with heap.transaction():
            for holder in old, new:
                holder.wide["field 7"] = holder.small[1] = 0.5
        seen = node("""
            const both = ['graph', 'packed'].map((name) => heap.root.get(name));
            return both.map(({ wide, small }) => [wide['field 7'], wide['field 8'], ...small]);
        """)
        self.assertEqual(seen, [[0.5, 8, 1, 0.5]] * 2)


class Crashes(WideningTest):
    def test_a_replay_rebuilds_new_blocks_whatever_they_held(self):
        self.build(POINTS.format(100))
        stale, state = self.path.read_bytes(), self.first_block()
        end = 256 * self.state(State.FRONTIER)
        self.python("""
            with heap.transaction():
                for point in heap.root["points"]:
                    point.x += 0.5
            print(flush=True)
            sys.stdin.read()
        """).kill()
        self.assertGreater(256 * self.state(State.FRONTIER), end)
        # As after a power failure in which only the log had reached the disk.
        self.patch_file(1024, stale[1024:4096])
        self.patch_file(state, stale[state:end].ljust(len(stale) - state, b"\xaa"))
        self.assertEqual(self.node("auto")(SUM_OF_X), 100**2 / 2)

    def test_node_replays_a_spill_whose_writer_was_killed_before_applying_it(self):
        self.build(POINTS.format(1500))
        self.python("""
            def stop(*_, **__):
                print(flush=True)
                sys.stdin.read()

            heap._engine.writer._wal._apply = stop
            with heap.transaction():
                for point in heap.root["points"]:
                    point.x += 0.5
        """).kill()
        record = LOG_START + self.word_at(control.LOG_START)
        self.assertEqual(self.word_at(record + 12) >> 16, 2)
        self.assertEqual(self.node("auto")(SUM_OF_X), 1500**2 / 2)

    def test_a_longer_file_is_synced_before_the_record_that_relies_on_it(self):
        self.build_without_spare_room(3000)
        heap, size = self.open(writable=True), self.state(State.FILE_BYTES)
        spy = mock.patch.object(MappedFile, "sync", autospec=True, side_effect=MappedFile.sync)
        for point in heap.root["points"]:
            with spy as sync, heap.transaction():
                point.x += 0.5
            if self.state(State.FILE_BYTES) > size:
                break
        self.assertGreater(self.state(State.FILE_BYTES), size)
        self.assertEqual([len(call.args) for call in sync.call_args_list], [1, 3])
