/* Whole vectors, where the compiler and the CPU have them. Elsewhere plain loops do the same work. */
#if defined(__GNUC__) && defined(__AVX2__)
#ifdef __AVX512F__
#define WIDTH_ 8
#define FROM_(k) k, k + 1, k + 2, k + 3, k + 4, k + 5, k + 6, k + 7
#else
#define WIDTH_ 4
#define FROM_(k) k, k + 1, k + 2, k + 3
#endif
typedef double vector_ __attribute__((vector_size(8 * WIDTH_), aligned(8)));
#define AT_(address) ((vector_ *)(address))

/* WIDTH_ consecutive numbers of the pair (a, b), from the k-th on. */
#ifdef __clang__
#define WINDOW_(a, b, k) __builtin_shufflevector(a, b, FROM_(k))
#else
typedef long long bits_ __attribute__((vector_size(8 * WIDTH_)));
#if WIDTH_ == 8 /* GCC would choose a general permutation, which is slower than this shift. */
#define WINDOW_(a, b, k) ((vector_)__builtin_ia32_alignq512_mask((bits_)(b), (bits_)(a), k, (bits_){0}, 255))
#else
#define WINDOW_(a, b, k) __builtin_shuffle(a, b, (bits_){FROM_(k)})
#endif
#endif

static inline vector_ broadcast_(double a) { return a - (vector_){0}; }

/* A scan y[i] = x[i] + r y[i - 1]: the powers of r, and the previous vector's sums of 1, 2, 4 and all terms. */
typedef struct {
    double r1, r2, r4, whole;
    vector_ one, two, four, sum;
} scan_;

static inline scan_ start_scan_(double last, double r, int backwards) {
    const double r2 = r * r, r4 = r2 * r2;
    vector_ before = {0};
    before[backwards ? 0 : WIDTH_ - 1] = last;
    return (scan_){r, r2, r4, WIDTH_ == 8 ? r4 * r4 : r4, before, before, before, before};
}

static inline vector_ scan_forwards_(scan_ *s, vector_ x) {
    const vector_ two = x + s->r1 * WINDOW_(s->one, x, WIDTH_ - 1);
    const vector_ four = two + s->r2 * WINDOW_(s->two, two, WIDTH_ - 2);
    const vector_ all = WIDTH_ == 8 ? four + s->r4 * WINDOW_(s->four, four, WIDTH_ - 4) : four;
    s->one = x, s->two = two, s->four = four;
    return s->sum = all + s->whole * s->sum;
}

static inline vector_ scan_backwards_(scan_ *s, vector_ x) {
    const vector_ two = x + s->r1 * WINDOW_(x, s->one, 1);
    const vector_ four = two + s->r2 * WINDOW_(two, s->two, 2);
    const vector_ all = WIDTH_ == 8 ? four + s->r4 * WINDOW_(four, s->four, 4) : four;
    s->one = x, s->two = two, s->four = four;
    return s->sum = all + s->whole * s->sum;
}

/* How many of `count` iterations whole vectors cover. */
static inline int64_t in_vectors_(int64_t count) { return max_(count, 0) & -WIDTH_; }
#else
#define in_vectors_(count) 0
#endif
