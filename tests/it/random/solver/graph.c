/* Reading the graph, and evaluating the parts of it that a system needs. */

#include "solver.h"

enum { MAX_LISTS = 256, MAX_NAME = 48 };

real *value;
int node_count;
static Program graph;
static char names[MAX_LISTS][MAX_NAME];
static List lists[MAX_LISTS];
static System *systems[MAX_LISTS];
static int list_count;

static int read_integer(void) {
  int integer;
  if (scanf("%d", &integer) != 1) exit(2);
  return integer;
}

void read_graph(void) {
  node_count = graph.count = read_integer();
  graph.at = calloc(graph.count, sizeof(Node));
  value = calloc(graph.count, sizeof(real));
  for (int i = 0; i < graph.count; i++) {
    Node *node = &graph.at[i];
    double number;
    if (scanf("%d %d %d %d %lf", &node->op, &node->a, &node->b, &node->c, &number) != 5) exit(2);
    node->out = i;
    value[i] = number;
  }
  list_count = read_integer();
  for (int i = 0; i < list_count; i++) {
    if (i == MAX_LISTS || scanf("%47s", names[i]) != 1) exit(2);
    lists[i].count = read_integer();
    lists[i].at = calloc(lists[i].count + 1, sizeof(int));
    for (int k = 0; k < lists[i].count; k++) lists[i].at[k] = read_integer();
  }
  *named("pi") = acos(-1.0L);
}

static int position(const char *name, const char *part) {
  size_t length = strlen(name);
  for (int i = 0; i < list_count; i++)
    if (!strncmp(names[i], name, length) && !strcmp(names[i] + length, part)) return i;
  return -1;
}

static List part_of(const char *name, const char *part) {
  int i = position(name, part);
  return i < 0 ? (List){0} : lists[i];
}

List list(const char *name) { return part_of(name, ""); }

bool has(const char *name) { return position(name, "") >= 0; }

real *named(const char *name) { return &value[list(name).at[0]]; }

bool contains(List list, int item) {
  for (int i = 0; i < list.count; i++)
    if (list.at[i] == item) return true;
  return false;
}

static void mark(bool *marks, List nodes) {
  for (int i = 0; i < nodes.count; i++) marks[nodes.at[i]] = true;
}

static bool is_switch(Node node) { return node.op == LESS || node.op == FLOOR; }

static void mark_operands(bool *marks) {
  for (int i = graph.count - 1; i >= 0; i--)
    if (marks[i]) marks[graph.at[i].a] = marks[graph.at[i].b] = marks[graph.at[i].c] = true;
}

static void mark_users(bool *marks, bool through_switches) {
  for (int i = 0; i < graph.count; i++) {
    Node node = graph.at[i];
    if (through_switches || !is_switch(node))
      marks[i] |= marks[node.a] || marks[node.b] || marks[node.c];
  }
}

static void push(Program *program, Node node) {
  if (!program->at) program->at = calloc(graph.count, sizeof(Node));
  program->at[program->count++] = node;
}

static System *build_system(const char *name) {
  System *system = calloc(1, sizeof(System));
  system->leaves = part_of(name, ".leaves");
  system->starts = part_of(name, ".starts");
  system->rates = part_of(name, ".rates");
  system->sums = part_of(name, ".sums");
  system->counts = part_of(name, ".counts");
  system->triggers = part_of(name, ".triggers");
  system->sets = part_of(name, ".sets");
  if (system->leaves.count > MAX_STATES || system->counts.count > MAX_STATES) exit(3);

  int n = graph.count;
  bool *is_read = calloc(5, n), *needed = is_read + n, *moves = needed + n;
  bool *of_state = moves + n, *of_time = of_state + n;
  mark(needed, system->rates);
  mark(needed, system->starts);
  mark(needed, system->counts);
  mark(needed, system->sets);
  mark(needed, part_of(name, ".watched"));
  mark_operands(needed);
  mark(moves, system->leaves);
  mark(moves, list("time"));
  mark_users(moves, false);
  mark(of_state, system->leaves);
  mark_users(of_state, true);
  mark(of_time, list("time"));
  mark_users(of_time, true);

  system->held.at = calloc(n, sizeof(int));
  mark(is_read, system->rates);
  for (int i = n - 1; i >= 0; i--) {
    Node node = graph.at[i];
    if (!is_read[i]) continue;
    if (moves[i]) is_read[node.a] = is_read[node.b] = is_read[node.c] = true;
    else system->held.at[system->held.count++] = i;
  }

  for (int i = 0; i < n; i++) {
    Node node = graph.at[i];
    if (!needed[i] || node.op == LEAF) continue;
    push(&system->whole, node);
    if (is_read[i] && moves[i]) push(&system->moving, node);
    if (of_time[i] && !of_state[i]) push(&system->clock, node);
    if (is_switch(node) && of_state[i]) push(&system->triggered, node);
    else if (is_switch(node) && of_time[i]) push(&system->timed, node);
    system->is_seasonal |= of_time[i] && (node.op == COS || node.op == FLOOR);
  }
  free(is_read);
  return system;
}

System *system_named(const char *name) {
  int i = position(name, ".leaves");
  if (!systems[i]) systems[i] = build_system(name);
  return systems[i];
}

/* The C library is ten times faster on an angle that needs no reduction. */
static real cosine(real angle) {
  const real right_angle = 1.570796326794896619231321691639751442L;
  real turns = rint(angle / right_angle), rest = angle - turns * right_angle;
  long quarter = (long)(double)turns & 3;
  real size = quarter & 1 ? sin(rest) : cos(rest);
  return quarter == 1 || quarter == 2 ? -size : size;
}

/* A root of a number just below 0 is 0, because a step may end just beyond a corner. */
static real power(real base, real exponent) {
  if (base > 0) return exp(exponent * log(base));
  return exponent == rint(exponent) ? pow(base, exponent) : exponent > 0 ? 0 : INFINITY;
}

real function(int op, real x, real y) {
  switch (op) {
  case POW: return power(x, y);
  case EXP: return exp(x);
  case LOG: return log(x);
  case SQRT: return x > 0 ? sqrt(x) : 0;
  case COS: return cosine(x);
  case ROUND: return (double)x;
  default: return tanh(x);
  }
}

void evaluate(Program program, bool may_switch) {
  real *v = value;
  for (const Node *n = program.at, *end = n + program.count; n < end; n++) {
    real *out = &v[n->out];
    switch (n->op) {
    case ADD: *out = v[n->a] + v[n->b]; break;
    case SUB: *out = v[n->a] - v[n->b]; break;
    case MUL: *out = v[n->a] * v[n->b]; break;
    case DIV: *out = v[n->a] / v[n->b]; break;
    case SELECT: *out = v[v[n->a] != 0 ? n->b : n->c]; break;
    case LOOKUP: { /* In the nodes from b to c, around and around. */
      long length = n->c - n->b + 1, index = (long)(double)v[n->a] % length;
      *out = v[n->b + (index + length) % length];
      break;
    }
    case LESS: if (may_switch) *out = v[n->a] < v[n->b]; break;
    case FLOOR: if (may_switch) *out = floor(v[n->a]); break;
    default: *out = function(n->op, v[n->a], v[n->b]);
    }
  }
}

void evaluate_constants(void) { evaluate(system_named("constants")->whole, true); }
