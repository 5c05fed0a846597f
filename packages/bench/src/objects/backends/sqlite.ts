import type { Place } from '../../backends/backend.js';
import { openSqlite } from '../../backends/sqlite.js';
import type { City } from '../cities.js';
import { missing, type BufferStore, type CityStore } from '../store.js';

type Row = [number, string, number, number, string, string, string, number, string];

const COLUMNS = 'id, name, lat, lng, country, admin1, admin2, visits, tags';

function cityOf([id, name, lat, lng, country, admin1, admin2, visits, tags]: Row): City {
  return {
    id,
    name,
    lat,
    lng,
    country,
    admin1,
    admin2,
    visits,
    tags: JSON.parse(tags) as string[],
  };
}

/** A column for each field, with the array of tags as JSON text. */
export function openCities(place: Place): CityStore {
  const { db, store } = openSqlite(place);
  // The rows are short, so they can lie in the tree of their keys, which saves a look-up.
  db.exec(`CREATE TABLE IF NOT EXISTS cities (
    key TEXT PRIMARY KEY, id INTEGER, name TEXT, lat REAL, lng REAL,
    country TEXT, admin1 TEXT, admin2 TEXT, visits INTEGER, tags TEXT
  ) WITHOUT ROWID`);
  const insert = db.prepare('INSERT INTO cities VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)');
  const select = db.prepare<Row>(`SELECT ${COLUMNS} FROM cities WHERE key = ?`).raw();
  const selectLatitude = db.prepare<number>('SELECT lat FROM cities WHERE key = ?').pluck();
  const scan = db.prepare<[string, number]>('SELECT country, visits FROM cities').raw();
  const update = db.prepare('UPDATE cities SET visits = visits + 1 WHERE key = ?');
  const remove = db.prepare('DELETE FROM cities WHERE key = ?');

  const get = (key: string): City => cityOf(select.get(key) ?? missing(key));
  return {
    ...store,
    insert: db.transaction<CityStore['insert']>((entries) => {
      for (const [key, { id, name, lat, lng, country, admin1, admin2, visits, tags }] of entries)
        insert.run(key, id, name, lat, lng, country, admin1, admin2, visits, JSON.stringify(tags));
    }),
    latitudeOf: (key) => selectLatitude.get(key) ?? missing(key),
    copyOf: get,
    jsonOf: (key) => JSON.stringify(get(key)),
    addVisit: (key) => void update.run(key),
    scan(visit) {
      for (const [country, visits] of scan.all()) visit(country, visits);
    },
    delete: db.transaction<CityStore['delete']>((entries) => {
      for (const [key] of entries) remove.run(key);
    }),
    clear: () => db.exec('DELETE FROM cities'),
  };
}

export function openBuffers(place: Place): BufferStore {
  const { db, store } = openSqlite(place);
  db.exec('CREATE TABLE IF NOT EXISTS buffers (key TEXT PRIMARY KEY, bytes BLOB)');
  const put = db.prepare(
    'INSERT INTO buffers VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET bytes = excluded.bytes',
  );
  const select = db.prepare<Buffer>('SELECT bytes FROM buffers WHERE key = ?').pluck();
  return {
    ...store,
    put: (key, bytes) => void put.run(key, bytes),
    get: (key) => select.get(key) ?? missing(key),
  };
}
