/* L D L^T of many matrices with one pattern, a matrix in each lane of a vector.
 *
 * Each matrix is a weighted sum of fixed terms, bordered by its loads. Once the unknowns are
 * eliminated, the border's diagonal holds twice the minimum of the quadratic form under each load.
 * kernel.py and dense.py build the tables and describe them.
 *
 * Both solvers return 1 if memory ran out. A matrix that isn't positive definite gets the energy
 * NaN. An output that is NULL isn't computed.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The compiler is given LANES: see builds.py. */
typedef double vec __attribute__((vector_size(LANES * sizeof(double))));
#define INLINE static inline __attribute__((always_inline))

typedef struct { int64_t unknowns, loads, terms; } Shape;

/* Put the next rows of weights in the lanes, and return how many there were. */
static int fill_lanes(const double *rows, int64_t left, int terms, vec *weights)
{
    const int used = left < LANES ? left : LANES;
    for (int lane = 0; lane < LANES; lane++)
        for (int q = 0; q < terms; q++)
            weights[q][lane] = rows[(lane < used ? lane : 0) * terms + q];
    return used;
}

/* Write `length` vectors to a row for each lane that is used. The rows are `stride` apart. */
static void empty_lanes(const vec *values, int length, int used, double *rows, int64_t stride)
{
    for (int lane = 0; lane < used; lane++)
        for (int i = 0; i < length; i++)
            rows[lane * stride + i] = values[i][lane];
}

/* 1 in the lanes whose pivots are all positive, and NaN in the others. */
static void check_pivots(const vec *inverse, int unknowns, vec *definite)
{
    __auto_type positive = (vec){0} == 0;
    for (int j = 0; j < unknowns; j++)
        positive &= inverse[j] > 0;
    for (int lane = 0; lane < LANES; lane++)
        (*definite)[lane] = positive[lane] ? 1 : NAN;
}

/* Sparse matrices: left-looking, column by column. */

typedef struct { int32_t row, term; double value; } Entry;
typedef struct { int32_t first, width, length; } Update;
typedef struct {
    Shape shape;
    const int32_t *column_start, *rows, *entry_start, *update_start;
    const Entry *entries;
    const Update *updates;
} Sparse;

/* Subtract `width` finished columns, whose last `length` rows agree, from the current one. */
INLINE void subtract(
    const Sparse *t, Update u, const int width, const vec *factor, const vec *inverse, vec *work)
{
    const int32_t *rows = t->rows + t->column_start[u.first + 1] - u.length;
    const vec *column[8];
    vec scale[8];
    for (int c = 0; c < width; c++) {
        column[c] = factor + t->column_start[u.first + c + 1] - u.length;
        scale[c] = column[c][0] * inverse[u.first + c];
    }
    for (int i = 0; i < u.length; i++) {
        vec sum = work[rows[i]];
        for (int c = 0; c < width; c++)
            sum -= scale[c] * column[c][i];
        work[rows[i]] = sum;
    }
}

static void factorise(const Sparse *t, const vec *weights, vec *factor, vec *inverse, vec *work)
{
    for (int j = 0; j < t->shape.unknowns + t->shape.loads; j++) {
        for (int p = t->entry_start[j]; p < t->entry_start[j + 1]; p++) {
            const Entry e = t->entries[p];
            work[e.row] += e.value * weights[e.term];
        }
        for (int p = t->update_start[j]; p < t->update_start[j + 1]; p++) {
            const Update u = t->updates[p];
            switch (u.width) {
#define WIDTH(n) case n: subtract(t, u, n, factor, inverse, work); break;
                WIDTH(1) WIDTH(2) WIDTH(3) WIDTH(4) WIDTH(5) WIDTH(6) WIDTH(7) WIDTH(8)
            }
        }
        inverse[j] = 1.0 / work[j];
        for (int p = t->column_start[j]; p < t->column_start[j + 1]; p++) {
            factor[p] = work[t->rows[p]];
            work[t->rows[p]] = (vec){0};
        }
    }
}

/* The minimiser under one load: its entry in the border is 1, and the other loads' are 0. */
static void back_substitute(const Sparse *t, const vec *factor, const vec *inverse, int load, vec *x)
{
    for (int l = 0; l < t->shape.loads; l++)
        x[t->shape.unknowns + l] = (vec){0} + (double)(l == load);
    for (int j = t->shape.unknowns - 1; j >= 0; j--) {
        vec sum = {0};
        for (int p = t->column_start[j] + 1; p < t->column_start[j + 1]; p++)
            sum -= factor[p] * x[t->rows[p]];
        x[j] = sum * inverse[j];
    }
}

/* x^T K x / 2 of each term. */
static void term_values(const Sparse *t, const vec *x, vec *values)
{
    memset(values, 0, t->shape.terms * sizeof(vec));
    for (int j = 0; j < t->shape.unknowns + t->shape.loads; j++)
        for (int p = t->entry_start[j]; p < t->entry_start[j + 1]; p++) {
            const Entry e = t->entries[p];
            values[e.term] += (e.row == j ? 0.5 : 1.0) * e.value * x[e.row] * x[j];
        }
}

int minimise_sparse(const Sparse *t, int64_t count, const double *weights, double *energies,
                    double *solutions, double *gradients)
{
    const int64_t n = t->shape.unknowns, loads = t->shape.loads, terms = t->shape.terms;
    const int64_t size = n + loads, stored = t->column_start[size];
    vec *factor = aligned_alloc(sizeof(vec), (stored + 3 * size + 2 * terms) * sizeof(vec));
    if (!factor)
        return 1;
    vec *inverse = factor + stored, *work = inverse + size, *x = work + size;
    vec *w = x + size, *values = w + terms, definite;
    memset(work, 0, size * sizeof(vec));

    for (int64_t first = 0; first < count; first += LANES) {
        const int used = fill_lanes(weights + first * terms, count - first, terms, w);
        factorise(t, w, factor, inverse, work);
        check_pivots(inverse, n, &definite);
        for (int load = 0; load < loads; load++) {
            const int64_t place = first * loads + load;
            const vec energy = definite * factor[t->column_start[n + load]] / 2;
            empty_lanes(&energy, 1, used, energies + place, loads);
            if (solutions || gradients)
                back_substitute(t, factor, inverse, load, x);
            if (solutions)
                empty_lanes(x, n, used, solutions + place * n, loads * n);
            if (gradients) {
                term_values(t, x, values);
                empty_lanes(values, terms, used, gradients + place * terms, loads * terms);
            }
        }
    }
    free(factor);
    return 0;
}

/* Dense matrices: row by row, in tiles that fit in the registers. */

#define TILE 3 /* as in dense.py */
#define EACH(a, b) for (int a = 0; a < TILE; a++) for (int b = 0; b < TILE; b++)

typedef vec Tile[TILE][TILE];
typedef struct {
    Shape shape;
    const double *values;
} Dense;

/* Tile (i, j) of the lower triangle comes at this place. */
INLINE int tile_at(int i, int j) { return i * (i + 1) / 2 + j; }

INLINE vec entry_of(const Tile *factor, int row, int column)
{
    return factor[tile_at(row / TILE, column / TILE)][row % TILE][column % TILE];
}

/* Tile (i, j) of the weighted sum, less what the tiles to its left take from it. */
INLINE void reduced_tile(const Dense *t, const vec *weights, int i, int j, const Tile *row,
                         const Tile *factor, Tile sum)
{
    const double (*terms)[TILE][TILE] = (const void *)t->values;
    terms += tile_at(i, j) * t->shape.terms;
    EACH(a, b) sum[a][b] = (vec){0};
    for (int q = 0; q < t->shape.terms; q++)
        EACH(a, b) sum[a][b] += terms[q][a][b] * weights[q];
    const Tile *above = factor + tile_at(j, 0);
    for (int k = 0; k < j; k++)
#pragma GCC unroll 3
        for (int c = 0; c < TILE; c++)
            EACH(a, b) sum[a][b] -= row[k][a][c] * above[k][b][c];
}

/* `factor` gets L, and `row` holds the current tiles of L D. The border and the padding get the
 * inverse pivot 0, so that they eliminate nothing. */
static void factorise_tiles(const Dense *t, const vec *weights, int tiles, Tile *factor, Tile *row,
                            vec *pivots, vec *inverse)
{
    for (int i = 0; i < tiles; i++) {
        Tile sum;
        for (int j = 0; j < i; j++) {
            reduced_tile(t, weights, i, j, row, factor, sum);
            EACH(b, a) {
                for (int c = 0; c < b; c++)
                    sum[a][b] -= sum[a][c] * factor[tile_at(j, j)][b][c];
                row[j][a][b] = sum[a][b];
                factor[tile_at(i, j)][a][b] = sum[a][b] * inverse[TILE * j + b];
            }
        }
        reduced_tile(t, weights, i, i, row, factor, sum);
        vec (*diagonal)[TILE] = factor[tile_at(i, i)];
        for (int b = 0; b < TILE; b++) {
            const int column = TILE * i + b;
            for (int a = b; a < TILE; a++)
                for (int c = 0; c < b; c++)
                    sum[a][b] -= sum[a][c] * diagonal[b][c];
            pivots[column] = sum[b][b];
            inverse[column] = column < t->shape.unknowns ? 1.0 / sum[b][b] : (vec){0};
            for (int a = b; a < TILE; a++)
                diagonal[a][b] = sum[a][b] * inverse[column];
        }
    }
}

static void back_substitute_tiles(const Tile *factor, int unknowns, int load, vec *x)
{
    for (int j = 0; j < unknowns; j++)
        x[j] = -entry_of(factor, unknowns + load, j);
    for (int i = unknowns - 1; i > 0; i--)
        for (int j = 0; j < i; j++)
            x[j] -= entry_of(factor, i, j) * x[i];
}

int minimise_dense(const Dense *t, int64_t count, const double *weights, double *energies,
                   double *solutions)
{
    const int64_t n = t->shape.unknowns, loads = t->shape.loads, terms = t->shape.terms;
    const int tiles = (n + loads + TILE - 1) / TILE, size = TILE * tiles;
    const size_t bytes = tile_at(tiles, tiles) * sizeof(Tile) + (3 * size + terms) * sizeof(vec);
    Tile *factor = aligned_alloc(sizeof(vec), bytes);
    if (!factor)
        return 1;
    Tile *row = factor + tile_at(tiles, 0);
    vec *pivots = (vec *)(row + tiles), *inverse = pivots + size, *x = inverse + size;
    vec *w = x + size, definite;

    for (int64_t first = 0; first < count; first += LANES) {
        const int used = fill_lanes(weights + first * terms, count - first, terms, w);
        factorise_tiles(t, w, tiles, factor, row, pivots, inverse);
        check_pivots(inverse, n, &definite);
        for (int load = 0; load < loads; load++) {
            const int64_t place = first * loads + load;
            const vec energy = definite * pivots[n + load] / 2;
            empty_lanes(&energy, 1, used, energies + place, loads);
            if (solutions) {
                back_substitute_tiles(factor, n, load, x);
                empty_lanes(x, n, used, solutions + place * n, loads * n);
            }
        }
    }
    free(factor);
    return 0;
}
