// The bank on libpmemobj: an object for each row, and an array of references for each table.
//
//     bank POOL create ACCOUNTS BRANCHES HISTORY_ROWS
//     bank POOL transactions|actions COUNT STRIDE < kinds, accounts, others, amounts
//     bank POOL ledger
//     bank POOL is-pmem
#include <libpmem.h>
#include <libpmemobj.h>

#include "timing.h"

enum { OPENING_BALANCE = 1000, TELLERS_PER_BRANCH = 10, OWNER_BYTES = 128, FILLER_BYTES = 88 };
enum kind { TRANSFER, TPC_B };
enum table { ACCOUNTS, TELLERS, BRANCHES, TABLES };

// An account, a teller or a branch.
struct row {
  int64_t balance;
  uint32_t id;
  char text[];
};

struct history {
  PMEMoid previous;
  uint32_t account, teller, branch;
  int32_t amount;
  int64_t time;
  char filler[26];
};

struct root {
  uint64_t lengths[TABLES];
  PMEMoid tables[TABLES];
  PMEMoid newest_history;
};

static PMEMobjpool *pool;
static struct root *root;
static PMEMoid *tables[TABLES];
static uint8_t *kinds;
static uint32_t *accounts, *others;
static int32_t *amounts;

static int64_t *balance_of(enum table table, uint32_t id) {
  return &((struct row *)pmemobj_direct(tables[table][id]))->balance;
}

static void create_table(enum table table, uint64_t length, size_t text_bytes, int64_t balance) {
  const size_t bytes = sizeof(struct row) - 4 + text_bytes;
  require(!pmemobj_zalloc(pool, &root->tables[table], length * sizeof(PMEMoid), 0), "allocate");
  root->lengths[table] = length;
  PMEMoid *rows = pmemobj_direct(root->tables[table]);
  for (uint64_t id = 0; id < length; id++) {
    require(!pmemobj_alloc(pool, &rows[id], bytes, 0, NULL, NULL), "allocate");
    struct row *row = pmemobj_direct(rows[id]);
    row->balance = balance;
    row->id = id;
    memset(row->text, '.', text_bytes);
  }
}

static void create(const char *path, uint64_t account_count, uint64_t branches, uint64_t history) {
  const uint64_t tellers = branches * TELLERS_PER_BRANCH;
  // A pool cannot grow, so it is made with room for all that the run will add.
  const size_t bytes = (32 << 20) + 240 * (account_count + tellers + branches) + 144 * history;
  require((pool = pmemobj_create(path, "bank", bytes, 0600)) != NULL, "create the pool");
  root = pmemobj_direct(pmemobj_root(pool, sizeof *root));
  create_table(ACCOUNTS, account_count, OWNER_BYTES, OPENING_BALANCE);
  create_table(TELLERS, tellers, FILLER_BYTES, 0);
  create_table(BRANCHES, branches, FILLER_BYTES, 0);
}

static void fill_history(struct history *row, uint32_t index) {
  const uint32_t teller = others[index];
  *row = (struct history){.previous = root->newest_history,
                          .account = accounts[index],
                          .teller = teller,
                          .branch = teller / TELLERS_PER_BRANCH,
                          .amount = amounts[index],
                          .time = time(NULL)};
}

// The balances that an operation changes, the one that it returns first, and by how much.
struct changes {
  int count;
  int64_t *balances[TABLES];
  int32_t amounts[TABLES];
};

static struct changes changes_of(uint32_t index) {
  int64_t *account = balance_of(ACCOUNTS, accounts[index]);
  const uint32_t other = others[index];
  const int32_t amount = amounts[index];
  if (kinds[index] == TRANSFER)
    return (struct changes){2, {account, balance_of(ACCOUNTS, other)}, {-amount, amount}};
  int64_t *branch = balance_of(BRANCHES, other / TELLERS_PER_BRANCH);
  return (struct changes){3, {account, balance_of(TELLERS, other), branch}, {amount, amount, amount}};
}

// With an undo log: the general way, as a failure-atomic block is pnvm's.
static int32_t in_transaction(uint32_t index) {
  const struct changes changes = changes_of(index);
  require(!pmemobj_tx_begin(pool, NULL, TX_PARAM_NONE), "begin");
  for (int at = 0; at < changes.count; at++) {
    require(!pmemobj_tx_add_range_direct(changes.balances[at], sizeof(int64_t)), "log");
    *changes.balances[at] += changes.amounts[at];
  }
  if (kinds[index] == TPC_B) {
    const PMEMoid row = pmemobj_tx_alloc(sizeof(struct history), 0);
    require(!OID_IS_NULL(row), "allocate");
    fill_history(pmemobj_direct(row), index);
    require(!pmemobj_tx_add_range_direct(&root->newest_history, sizeof row), "log");
    root->newest_history = row;
  }
  pmemobj_tx_commit();
  require(!pmemobj_tx_end(), "commit");
  return (int32_t)*changes.balances[0];
}

// With a redo log of words: the program lists them all, and cannot read its own writes.
static int32_t by_actions(uint32_t index) {
  const struct changes changes = changes_of(index);
  struct pobj_action actions[TABLES + 3], *next = actions;
  for (int at = 0; at < changes.count; at++) {
    int64_t *balance = changes.balances[at];
    pmemobj_set_value(pool, next++, (uint64_t *)balance, *balance + changes.amounts[at]);
  }
  if (kinds[index] == TPC_B) {
    const PMEMoid row = pmemobj_reserve(pool, next++, sizeof(struct history), 0);
    require(!OID_IS_NULL(row), "allocate");
    fill_history(pmemobj_direct(row), index);
    pmemobj_persist(pool, pmemobj_direct(row), sizeof(struct history));
    pmemobj_set_value(pool, next++, &root->newest_history.pool_uuid_lo, row.pool_uuid_lo);
    pmemobj_set_value(pool, next++, &root->newest_history.off, row.off);
  }
  require(!pmemobj_publish(pool, actions, next - actions), "publish");
  return (int32_t)*changes.balances[0];
}

// Every balance, table by table, then the number of history rows and the sum of their amounts.
static void print_ledger(void) {
  for (enum table table = 0; table < TABLES; table++)
    for (uint64_t id = 0; id < root->lengths[table]; id++) put(*balance_of(table, id));
  int64_t rows = 0, sum = 0;
  const struct history *row = pmemobj_direct(root->newest_history);
  for (; row != NULL; row = pmemobj_direct(row->previous), rows++) sum += row->amount;
  put(rows);
  put(sum);
}

static void open_pool(const char *path) {
  require((pool = pmemobj_open(path, "bank")) != NULL, "open the pool");
  root = pmemobj_direct(pmemobj_root(pool, sizeof *root));
  for (enum table table = 0; table < TABLES; table++)
    tables[table] = pmemobj_direct(root->tables[table]);
}

static void run(const char *way, uint32_t count, uint32_t stride) {
  kinds = read_column(count, sizeof *kinds);
  accounts = read_column(count, sizeof *accounts);
  others = read_column(count, sizeof *others);
  amounts = read_column(count, sizeof *amounts);
  time_serially(strcmp(way, "actions") == 0 ? by_actions : in_transaction, count, stride);
}

int main(int argc, char **argv) {
  require(argc >= 3, "run without a pool and a command");
  if (argc == 6) {
    create(argv[1], atoll(argv[3]), atoll(argv[4]), atoll(argv[5]));
  } else {
    open_pool(argv[1]);
    if (argc == 5) run(argv[2], atol(argv[3]), atol(argv[4]));
    else if (strcmp(argv[2], "ledger") == 0) print_ledger();
    else put(pmem_is_pmem(root, sizeof *root));
  }
  pmemobj_close(pool);
  return 0;
}
