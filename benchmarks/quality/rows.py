"""What `align_with` keeps, and what `/rows` and `/export` cost at 10,000 rows and at a million."""

import argparse
import time
from statistics import median

import httpx
import numpy as np

from benchmarks import pages
from benchmarks.datasets import locate
from benchmarks.memory import sampling
from benchmarks.processes import Service
from benchmarks.serving import running_service

TABLES = ["penguins.csv", "Mall_Customers.csv", "Country-data.csv", "marketing_campaign.csv"]
N_DRAWS = 3
MIB = 2**20


def cluster(client: httpx.Client, content: bytes, **options: object) -> dict:
    answer = client.post("/v1/cluster", content=content, params=options | {"wait": 300})
    return answer.raise_for_status().json()


def generated_table() -> bytes:
    """Six clear groups of unequal size."""
    random = np.random.default_rng(0)
    groups = random.choice(6, 2000, p=np.arange(5, 11) / 45)
    points = 8 * np.eye(6)[groups] + random.normal(size=(2000, 6))
    return "\n".join(["a,b,c,d,e,f", *(",".join(map("{:.3f}".format, p)) for p in points)]).encode()


def kept_labels(client: httpx.Client, content: bytes) -> tuple[int, float, float]:
    """The clusters; the share of labels kept; and the most that any numbering would have kept."""
    from scipy.optimize import linear_sum_assignment
    from sklearn.metrics.cluster import contingency_matrix

    header, *lines = content.splitlines()
    first, kept, possible = cluster(client, content), [], []
    for seed in range(N_DRAWS):
        rows = np.sort(np.random.default_rng(seed).permutation(len(lines))[: 3 * len(lines) // 4])
        part = b"\n".join([header, *(lines[row] for row in rows)])
        old = np.array(first["labels"])[rows]
        new = cluster(client, part, align_with=first["job_id"])["labels"]
        overlaps = contingency_matrix(old, new)
        kept.append(np.mean(old == new))
        possible.append(overlaps[linear_sum_assignment(overlaps, maximize=True)].sum() / len(old))
    return first["n_clusters"], float(np.mean(kept)), float(np.mean(possible))


def orders(n_rows: int) -> bytes:
    """The clustered columns repeat, which keeps the job short and costs the rows nothing."""
    random = np.random.default_rng(0)
    x, y = (20 * (np.arange(n_rows) % 3) + random.integers(0, 12, (2, n_rows))).tolist()
    prices = random.uniform(1, 999, n_rows).tolist()
    lines = (
        f'o{i},{x[i]},{y[i]},{prices[i]:.2f},2024-05-{1 + i % 28:02},"Street {i % 977}, Bonn"'
        for i in range(n_rows)
    )
    return "\n".join(["order_id,x,y,price,day,address", *lines]).encode()


def seconds_of(client: httpx.Client, path: str, **query: object) -> float:
    began = time.perf_counter()
    with client.stream("GET", path, params=query) as answer:
        for _ in answer.raise_for_status().iter_raw():
            pass
    return time.perf_counter() - began


def own_memory(service: Service) -> int:
    """Of the processes that export, without mapped files."""
    sizes = [process.memory_info() for process in service.find("worker.reader")]
    return sum(size.rss - size.shared for size in sizes)


def costs(service: Service, n_rows: int) -> dict[str, float]:
    client, content = service.client, orders(n_rows)
    job = cluster(client, content, n_clusters=3, columns="x,y")["links"]["self"]
    found = {"File, MiB": len(content) / MIB}
    with sampling(lambda: own_memory(service), 0.02) as samples:
        for format in ("csv", "parquet"):
            found[f"Export as {format}, s"] = seconds_of(client, f"{job}/export", format=format)
    found["The reader's memory before those, MiB"] = samples[0] / MIB
    found["Its peak during them, MiB"] = max(samples) / MIB
    found["First page of `/rows`, s"] = seconds_of(client, f"{job}/rows", cluster=0)
    found["First page of a search, s"] = seconds_of(client, f"{job}/rows", q="street 97,")
    starts = np.linspace(0, n_rows // 3 - 50, 40).astype(int).tolist()
    found["A later page, ms"] = 1000 * median(
        seconds_of(client, f"{job}/rows", cluster=0, cursor=start) for start in starts
    )
    return found


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the large file")
    n_rows = parser.parse_args(argv).rows
    tables = {"six clear groups": generated_table()}
    tables |= {f"`{name}`": locate(f"wild/{name}").read_bytes() for name in TABLES}
    with running_service() as service:
        aligned = {name: kept_labels(service.client, content) for name, content in tables.items()}
        small, large = (costs(service, count) for count in (10_000, n_rows))
    parts = {
        "alignment": pages.table(
            ["Table", "Clusters", "Labels kept", "The best numbering would keep"],
            [[name, str(k), *map(pages.score, shares)] for name, (k, *shares) in aligned.items()],
        ),
        "costs": pages.table(
            ["", "10,000 rows", f"{n_rows:,} rows"],
            [[what, f"{small[what]:.2f}", f"{large[what]:.2f}"] for what in small],
        )
        + f"\n\n{pages.hardware()}",
    }
    pages.fill("benchmarks/rows.md", parts)


if __name__ == "__main__":
    main()
