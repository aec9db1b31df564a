"""Expressions whose shape, dtype and values must be NumPy's. `harness.py` has their variables.

Each group becomes one model. Those under `DRAWN_SIZES` need the heap, and the others must stay on lanes.
"""

REDUCTIONS = """
np.sum(m, axis=0), m.sum(-1), np.sum(t, axis=(0, 2), keepdims=True), np.sum(m > 0, 1), k.sum(dtype=float)
np.prod(k, axis=1), np.mean(t, (2, 0)), m.mean(keepdims=True), np.var(m, 1, ddof=1), np.std(m, axis=0)
np.min(m, 0), np.max(gaps, axis=1), np.amin(k), np.amax(x[:0], initial=-1), np.ptp(m, axis=1)
np.argmin(gaps, axis=1), np.argmax(t, axis=1, keepdims=True), m.argmax()
np.any(m > 0, axis=0), np.all(m > -1, axis=1), np.count_nonzero(k, axis=0)
np.average(m, axis=1, weights=x[:3] ** 2), np.average(x, weights=x * x, returned=True), np.average(k, 0)
np.nansum(gaps, 1), np.nanprod(gaps), np.nanmean(gaps, axis=0), np.nanmin(gaps, 1), np.nanmax(gaps)
np.nanvar(gaps, 0, ddof=1), np.nanstd(gaps)
np.cumsum(m), m.cumsum(axis=0), np.cumprod(k, 1), np.cumsum(x > 0)
"""

ORDER = """
np.sort(gaps, axis=None), np.argsort(k, axis=1, kind="stable"), gaps.ravel().argsort(stable=True)
np.median(m, axis=1), np.quantile(m, [0.1, 0.5], axis=0, keepdims=True), np.percentile(x, [5, 95])
np.unique(i, return_index=True, return_inverse=True, return_counts=True), np.unique(gaps)
np.searchsorted([0.0, 1.0, np.nan], gaps), np.interp(x, [-1, 0, 1], [3, 5, 4], left=0)
np.histogram(x, bins=3), np.histogram(k, [0, 1, 2], density=True), np.histogram(x, 2, (0, 1), weights=x)
np.digitize(x, [-1, 0, 1]), np.digitize(k, [2, 1, 0], right=True), np.isin(k, [0, 2])
np.nonzero(k), np.flatnonzero(m > 0), np.where(x > 0), np.argwhere(m > 0)
"""

SHAPES = """
np.shape(m), np.ndim([[1], [2]]), np.size(t, 1), m.item(4), x[:1].item()
np.reshape(t, (-1, 3)), t.T.reshape(3, -1), np.ravel(m.T), m.flatten(), np.squeeze(m[:1])
np.transpose(t, (1, 0, 2)), m.transpose(), np.swapaxes(t, 0, 2), np.moveaxis(t, 0, -1)
np.expand_dims(x, 1), np.atleast_1d(2.0), np.atleast_2d(x), np.broadcast_to(x[:3], (2, 3))
np.flip(m), np.flipud(m), np.fliplr(m), np.diagonal(m, 1)
np.concatenate([m, k], axis=1), np.append(m, 1), np.stack([x, i], axis=-1), np.vstack([m, x[:3]])
np.hstack([x, 1, [2, 3]]), np.column_stack([x, i]), np.tile(k, (2, 1, 2)), np.repeat(m, 2, axis=1)
np.repeat(x[:3], [2, 0, 1]), np.roll(m, i[0] - 4), np.roll(m, (1, -1), (0, 1)), np.delete(m, i[0], axis=1)
np.delete(x, i), np.meshgrid(x, [1, 2]), np.take(m, i, axis=1)
"""

MAKING = """
np.zeros((2, 1), dtype=int), np.ones(2, bool), np.full((2, 3), x[:3]), np.empty(0), np.empty_like(x[:0])
np.zeros_like(k), np.ones_like(k, dtype=float), np.full_like(k, 2.7)
np.array([x, i]), np.asarray(k, float), np.copy(m)
np.arange(0.5, 1.1, 0.2), np.arange(1, 0, -0.3), np.arange(0), np.arange(3, dtype=float)
np.linspace(x[0], 2, 4, endpoint=False, retstep=True), np.linspace(-3, 3, 5, dtype=int), np.logspace(0, 2, 3)
np.eye(2, 3, k=1), np.identity(2, dtype=int), np.diag(x[:2], -1), np.diag(m), np.triu(m), np.tril(k, 1)
changed(np.fill_diagonal, m, 7)
"""

PRODUCTS = """
np.dot(t, m.T), np.matmul(t, t.transpose(0, 2, 1)), (m > 0) @ (x[:3] > 0), np.inner(m, k), np.vdot(m, k)
np.outer(x, i), np.trace(m), np.cross(m, x[:3]), np.polyval([2, 0, 1], k), np.polyval(x, 0.5)
np.cov(m), np.cov(x, bias=True), np.corrcoef(x, x * x), np.cov(m, rowvar=False, ddof=0)
np.convolve(x, [1, 2]), np.convolve([1, 2], x, "same"), np.convolve(i, i[:2], mode="valid")
np.diff(m, 2), np.diff(k, axis=0, prepend=0), np.diff(x > 0), np.trapezoid(m, x[:3]), np.trapezoid(x, dx=0.1)
"""

ELEMENTS = """
x[:, None] - i[np.newaxis, :], m[:, :1] * x, t + x[:3], (m > 0) * (k > 0), abs(x > 0)
np.where(m > 0, k, x[:2, None]), np.clip(m, x[:3], 1), m.clip(max=0), np.round(m, decimals=1), np.around(k)
np.isclose(gaps, m), np.allclose(x, x + 1e-9), np.array_equal(k, k + 0.0), np.array_equal(x, x[1:])
np.nan_to_num(gaps, nan=2.0), np.round(x[0], 2), m.round(1)
np.maximum.accumulate(x), np.add.reduce(m > 0), np.subtract.outer(x, i), np.minimum.reduce(t, axis=None)
np.multiply.accumulate(k, axis=1), np.divide.reduce(k + 1, 1), np.logical_or.accumulate(k)
np.logaddexp.reduce(x), np.fmax.reduce(gaps), np.fmin.accumulate(gaps), np.logical_xor.reduce(k)
np.logical_and.outer(i, i), changed(np.add.at, x, i, 1), changed(np.maximum.at, m, (0, i), x)
"""

INDICES = """
t[..., 0], t[1, ..., None, 1:], m[[0, 1], i[:2]], m[:, i], t[0, :, i], t[[[0], [1]], :, i]
m[m > 0], t[m[:, :2] > 0], m[:, x[:3] > 0], m[np.ix_([1, 0], i)], x[k], x[[]]
x[None], x.sum().item(), x.sum().round(1), x.sum().clip(0, 1), x.dtype == float, i.dtype != np.int64
stored(m, m > 0, 0), stored(m, ([0, 1], i[:2]), x[:2]), stored(m, ..., x[:2, None]), stored(t, (..., i), x)
added(m, m > 0, 1), stored(m, k > 0, t[0, k > 0]), added(x, i, 1), added(m, ..., x[:3]), added(k, (0, i), i)
written(m, lambda a: a.reshape(-1)), written(m, lambda a: a.T.reshape(-1)), written(m, lambda a: a.flatten())
written(x, lambda a: a[::2].ravel()), written(t, lambda a: a[:, :, ::2].reshape(4, 2)), written(m, np.ravel)
written(m, np.flip), written(m, lambda a: a[None, 0]), written(m, lambda a: a[[0]])
"""

COMPLEX = """
z, z.real, z.imag, z.conj(), x.imag, np.zeros(2, dtype=complex), np.array([1, 2j, z[0]]), x.astype(complex)
1j * x, np.exp(1j * x), abs(z), z / (z + 1), z.sum(), z.mean(), z.prod(), z.var(), z.cumsum(), z.astype(bool)
z @ z, np.vdot(z, z), (m + 1j) @ z[:3], np.outer(z, i).sum(axis=0), z[i], z[x > 0], np.where(x > 0, z, 0)
np.concatenate([x, z]), np.roll(z, 1), z[:4].reshape(2, 2).T.ravel(), np.round(z, 1), np.polyval(x, z[0])
written(z, np.imag), written(z, np.real), stored(z, i, 2), added(z, ..., 1j), WAVE * 2, np.linalg.norm(z)
"""

DRAWN_SIZES = """
np.bincount(i), np.bincount(i, weights=x, minlength=5), np.repeat(x, i), np.arange(0, abs(x[0]), 0.25)
x[: i[0] + 1][:, None] + x[: i[1] + 1], x[:1][x[:1] > -9] + x, x + x[:1][x[:1] > -9]
added(x, x > 0, x[x > 0]), t[k[:, :2] > 0, 1]
t[:, : i[0]].reshape(-1, 3), written(t, lambda a: a[:, : i[0] % 2 + 1].reshape(-1)), m[m > 0].cumsum()
np.vstack([x * n for n in range(i[0] + 1)]), np.concatenate([x[:n] for n in range(i[0] + 2)])
"""

GROUPS = {name.lower(): text.strip().splitlines() for name, text in list(vars().items()) if name.isupper()}
