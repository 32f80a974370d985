"""The flier finder in plain numpy, node by node. Slow, and written to be obviously right."""

import math

import numpy as np
from scipy import ndimage

RAYS = [(-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)]


def curvature(z):
    gy, gx = np.gradient(z)
    gxy, gxx = np.gradient(gx)
    return (gxx * np.gradient(gy, axis=0) - gxy * gxy) / (1 + gx * gx + gy * gy) ** 2


def statistics(z):
    valid, k = z[~np.isnan(z)].astype(float), curvature(z).astype(float)
    k = k[np.isfinite(k)]
    nmad = abs(np.median(valid) - valid.mean()) / valid.std() if np.ptp(valid) else None
    return {"median": np.median(valid), "nmad": nmad, "std_curv": k.std() if k.size else None}


def laplacian(z):
    p = np.pad(z, 1, "edge").astype(float)
    down, across = (
        p[:-2, 1:-1] + p[2:, 1:-1] - 2 * p[1:-1, 1:-1],
        p[1:-1, :-2] + p[1:-1, 2:] - 2 * p[1:-1, 1:-1],
    )
    return np.abs(down.astype("f4") + across.astype("f4"))


def in_scan_order(mask):
    return sorted(map(tuple, np.argwhere(mask).tolist()), key=lambda node: (-node[0], node[1]))


def neighbours(z, row, col):
    found = []
    for down, across in RAYS:
        steps = [(row + down * n, col + across * n) for n in range(1, 3 if down and across else 4)]
        found += [
            (r, c)
            for r, c in steps
            if 0 <= r < len(z) and 0 <= c < z.shape[1] and not np.isnan(z[r, c])
        ][:1]
    return found


def small_groups(z, manual):
    """Each small group's node to flag, and the large group's node that it was compared with."""
    labels, count = ndimage.label(~np.isnan(z))
    large = (labels > 0) & (np.bincount(labels.ravel())[labels] > 3)
    rows, cols = z.shape
    for label in range(1, count + 1):
        nodes = in_scan_order(labels == label)
        if len(nodes) > 3:
            continue
        if manual:
            pairs = [
                (max(abs(r - i), abs(c - j)), (r, c), (i, j))
                for r, c in nodes
                for i, j in in_scan_order(large)
            ]
            nearest = min(pairs, key=lambda pair: pair[0], default=(6,))
            yield nearest[1:] if nearest[0] <= 5 else (nodes[-1], None)
            continue
        taken = [(r, c) for r, c in nodes if 4 <= r <= rows - 5 and 4 <= c <= cols - 5]
        probes = [
            ((r, c), (r + d * n, c + a * n)) for r, c in taken for n in range(1, 5) for d, a in RAYS
        ]
        if landed := [(node, probe) for node, probe in probes if large[probe]]:
            yield landed[0]
        elif taken and taken[-1][0] != rows - 5 and taken[-1][1] != 4:
            yield taken[-1], None


def crawl_flags(z, flags, check, height, manual):
    rows, cols = z.shape
    for row, col in in_scan_order(~np.isnan(z)):
        around = neighbours(z, row, col)
        outer_row, outer_col = row in (0, rows - 1), col in (0, cols - 1)
        if (
            not around
            or flags[row, col]
            or (not manual and (outer_col or any(flags[n] for n in around)))
        ):
            continue
        rises, n = np.array([z[row, col] - z[node] for node in around]), len(around)
        if check == 3 and manual:
            tally = (np.abs(rises) >= height).sum()
            flagged = tally / n >= 0.8 or (tally, n) == (3, 4)
        elif check == 3:
            share = 1 if outer_row else 0.75 if n <= 4 else 0.8
            flagged = max((rises > height).sum(), (rises < -height).sum()) / n >= share
        else:
            depth = -float(max(z[node] for node in around))
            tvu = np.float32(
                math.hypot(0.5, 0.013 * depth) if depth <= 100 else math.hypot(1, 0.023 * depth)
            )
            flagged = (
                n <= (6 if manual or check == 6 else 5)
                and np.abs(rises).max() > tvu
                and (manual or not outer_row)
            )
        if flagged and check == 7:
            offsets = np.abs(np.argwhere(flags) - (row, col))
            flagged = not (
                (offsets.max(axis=1) <= 3) | ((offsets.sum(axis=1) == 4) & (not manual))
            ).any()
        if flagged:
            flags[row, col] = check


def window(z, row, col):
    around = np.pad(z, 2, constant_values=np.nan)[row : row + 5, col : col + 5].astype(float)
    around[2, 2] = np.nan
    return around


def score(z, row, col):
    around, centre = window(z, row, col), float(z[row, col])
    steps = [d[~np.isnan(d)] for d in (np.diff(around, axis=0), np.diff(around, axis=1))]
    slopes = [np.median(d) if d.size else 0.0 for d in steps]
    down, across = np.mgrid[-2:3, -2:3]
    level = (around - slopes[1] * across - slopes[0] * down)[~np.isnan(around)]
    if level.size < 3:
        return 0.0
    seabed = np.median(level)
    floor = math.hypot(0.5, 0.013 * seabed) / 6
    rough = np.concatenate([np.abs(d - slope) for d, slope in zip(steps, slopes, strict=True)])
    noise = 1.4826 / math.sqrt(2) * np.median(rough) if rough.size else 0.0
    clearance = np.sort((centre - level) * (1 if centre > seabed else -1))[
        min(2, (level.size - 1) // 2)
    ]
    as_patch = (
        abs(centre - seabed) / math.hypot(1.4826 * np.median(np.abs(level - seabed)), floor) / 3
    )
    return max(clearance / math.hypot(noise, floor), as_patch)


def stands_out(z, row, col):
    rises, least = (
        float(z[row, col]) - window(z, row, col),
        0.75 * math.hypot(0.5, 0.013 * float(z[row, col])),
    )
    bends = np.abs([rises[1, 2] + rises[3, 2], rises[2, 1] + rises[2, 3]])
    if np.isnan(rises[1:4, 1:4]).sum() == 1 and bends.max() < least:
        return False
    middles = (rises + rises[::-1, ::-1]).ravel()[:12] / 2
    pairs = int((~np.isnan(middles)).sum())
    clear = max((middles >= least).sum(), (middles <= -least).sum())
    return (np.abs(rises) >= least).any() and clear >= min(pairs - 2, pairs // 2 + 1)


def flags(z, checks, height, curvature_threshold, rules):
    """(row, col, check) in scan order."""
    manual, height, found = rules == "manual", np.float32(height), np.zeros(z.shape, int)

    def mark(where, check):
        found[where] = np.where(manual & (found[where] > 0), found[where], check)

    for check in sorted(checks):
        if check == 1:
            mark(laplacian(z) >= 4 * height if manual else laplacian(z) > 4 * height, 1)
        elif check == 2:
            mark(curvature(z) > np.float32(curvature_threshold), 2)
        elif check in (4, 5):
            for node, other in small_groups(z, manual):
                if other is None if check == 5 else other and abs(z[node] - z[other]) > height / 2:
                    mark(node, check)
        elif check == 8:
            for node in in_scan_order(~np.isnan(z) & (found == 0)):
                found[node] = 8 * (stands_out(z, *node) and np.float32(score(z, *node)) >= 6)
        else:
            crawl_flags(z, found, check, height, manual)
    return [(row, col, int(found[row, col])) for row, col in in_scan_order(found)]
