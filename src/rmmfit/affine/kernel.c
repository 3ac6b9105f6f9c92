/* Sparse L D L^T of many matrices with one pattern, a matrix in each lane of a vector.
 *
 * Each matrix is a weighted sum of fixed terms, bordered by its load. Its last pivot is then the
 * minimum of the quadratic form. kernel.py builds the tables and describes them.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The compiler is given LANES: see builds.py. */
typedef double vec __attribute__((vector_size(LANES * sizeof(double))));

typedef struct { int32_t row, term; double value; } Entry;
typedef struct { int32_t first, width, length; } Update;
typedef struct {
    int64_t size, terms;
    const int32_t *column_start, *rows, *entry_start, *update_start;
    const Entry *entries;
    const Update *updates;
} Tables;

/* Subtract `width` finished columns, whose last `length` rows agree, from the current one. */
static inline __attribute__((always_inline)) void subtract(
    const Tables *t, Update u, const int width, const vec *factor, const vec *inverse, vec *work)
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

static void factorise(const Tables *t, const vec *weights, vec *factor, vec *inverse, vec *work)
{
    for (int j = 0; j < t->size; j++) {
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

/* The minimiser, whose last unknown is 1, and the value of each term there. */
static void back_substitute(
    const Tables *t, const vec *factor, const vec *inverse, vec *x, vec *parts)
{
    x[t->size - 1] = (vec){0} + 1.0;
    for (int j = t->size - 2; j >= 0; j--) {
        vec sum = {0};
        for (int p = t->column_start[j] + 1; p < t->column_start[j + 1]; p++)
            sum -= factor[p] * x[t->rows[p]];
        x[j] = sum * inverse[j];
    }
    memset(parts, 0, t->terms * sizeof(vec));
    for (int j = 0; j < t->size; j++)
        for (int p = t->entry_start[j]; p < t->entry_start[j + 1]; p++) {
            const Entry e = t->entries[p];
            parts[e.term] += (e.row == j ? 0.5 : 1.0) * e.value * x[e.row] * x[j];
        }
}

/* Returns 1 if memory ran out. A matrix that isn't positive definite gets the energy NaN.
 * `gradients` and `solutions` are both given or both NULL. */
int minimise(const Tables *t, int64_t count, const double *weights, double *energies,
             double *gradients, double *solutions)
{
    const int64_t n = t->size, stored = t->column_start[n];
    const size_t bytes = (stored + 3 * n + 2 * t->terms) * sizeof(vec);
    vec *factor = aligned_alloc(sizeof(vec), bytes);
    if (!factor)
        return 1;
    vec *inverse = factor + stored, *work = inverse + n, *x = work + n;
    vec *w = x + n, *parts = w + t->terms;
    memset(work, 0, n * sizeof(vec));

    for (int64_t first = 0; first < count; first += LANES) {
        const int used = count - first < LANES ? count - first : LANES;
        for (int lane = 0; lane < LANES; lane++)
            for (int q = 0; q < t->terms; q++)
                w[q][lane] = weights[(first + lane % used) * t->terms + q];
        factorise(t, w, factor, inverse, work);
        if (gradients)
            back_substitute(t, factor, inverse, x, parts);
        for (int lane = 0; lane < used; lane++) {
            const int64_t s = first + lane;
            int definite = 1;
            for (int j = 0; j < n; j++)
                definite &= inverse[j][lane] > 0;
            energies[s] = definite ? factor[stored - 1][lane] / 2 : NAN;
            for (int q = 0; gradients && q < t->terms; q++)
                gradients[s * t->terms + q] = parts[q][lane];
            for (int j = 0; gradients && j < n; j++)
                solutions[s * n + j] = x[j][lane];
        }
    }
    free(factor);
    return 0;
}
