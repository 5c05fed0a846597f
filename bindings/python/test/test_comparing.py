"""Views beside Python's own containers."""

from unittest import mock

import pnvm
from support import HeapTest


class Comparing(HeapTest):
    def setUp(self):
        super().setUp()
        self.build("""
            const Event = persistent('Event', { id: t.u8, ts: t.u8 });
            const Ring = persistent('Ring', { keys: t.u8 });
            const cycle = {};
            cycle.self = cycle;
            let deep = null;
            for (let i = 0; i < 3000; i++) deep = [deep];
            const roots = {
              cycle, deep, set: new Set([1, 2]), list: [1, 2], twin: [1, 2],
              object: { keys: 1, items: [{ a: new Set([2]) }] }, map: new Map([[1, [2]]]),
              sortedSet: heap.create(PSortedSet, [2, 1]),
              sortedMap: heap.create(PSortedMap, [[1, [2]]]),
              fixed: heap.create(PFixedArray, { type: t.u8, values: [1, 2] }),
              event: heap.create(Event, { id: 1, ts: 2 }), ring: heap.create(Ring, { keys: 3 }),
              alike: new Map([[1, 0], [true, 0]]), sparse: [],
            };
            for (const [name, value] of Object.entries(roots)) heap.root.set(name, value);
            heap.root.get('sparse')[4e9] = 1;
        """)
        self.root = self.open().root

    def test_a_view_equals_a_container_with_the_same_contents(self):
        cases = [
            (["set", "sortedSet"], {1, 2}, [{1}, {1, 3}, [1, 2], frozenset({1, 2})]),
            (["list", "fixed"], [1, 2], [[2, 1], [1], {1, 2}, (1, 2), {0: 1, 1: 2}]),
            (["map", "sortedMap"], {1: [2]}, [{1: [3]}, {2: [2]}, {1}, {}]),
            (["object"], {"items": [{"a": {2}}], "keys": 1}, [{"items": [{"a": {3}}], "keys": 1}]),
            (["event"], {"id": 1, "ts": 2}, [{"id": 1}, ["id", "ts"], None]),
        ]
        for names, same, others in cases:
            for name in names:
                with self.subTest(name):
                    view = self.root[name]
                    self.assertEqual((view == same, same == view), (True, True))
                    self.assertFalse(view != same)
                    self.assertEqual(view, mock.ANY)
                    for other in others:
                        self.assertEqual((view == other, other != view), (False, True))

    def test_two_views_are_equal_only_if_they_are_one_object(self):
        root = self.root
        self.assertNotEqual(root["list"], root["twin"])
        self.assertEqual(len({root["list"], root["list"], root["twin"]}), 2)

    def test_cycles_depth_holes_and_keys_that_python_confuses(self):
        for name in "cycle", "deep":
            self.assertTrue(self.root[name] == pnvm.to_plain(self.root[name]))
        self.assertFalse(self.root["sparse"] == [1])
        self.assertFalse(self.root["alike"] == {1: 0})
        self.assertFalse(self.root["alike"] == {1: 0, 2: 0})

    def test_dict_of_an_instance_gives_its_fields(self):
        self.assertEqual(dict(self.root["event"]), {"id": 1, "ts": 2})
        self.assertEqual({**self.root["event"]}, {"id": 1, "ts": 2})
        self.assertEqual(self.root["ring"].keys, 3)
        self.assertRaises(TypeError, dict, self.root["ring"])
