"""Redraw Figure 1 of Kompalli and Mazumdar: two of the six pieces for three queues, with the paper's labels."""

import numpy as np

import queuebound as qb

P = [0.4, 0.5, 0.6]

# For each piece, its labelled vertices and the queues that have traffic there. Indices count from 0.
LABELS = {
    (2, 1, 0): {"A": [0], "Q": [1], "α": [0, 1], "E": [1, 2], "X": [0, 2], "O": [0, 1, 2]},
    (2, 0, 1): {"P": [0], "B": [1], "F": [0, 2], "Y": [1, 2]},
}
UNION_LABELS = {"C": [2], "β": [1, 2], "γ": [0, 2]}


def vertex(region, queues):
    """The vertex at which just these queues have traffic."""
    return next(point for point in region.vertices() if np.flatnonzero(point).tolist() == queues)


def labelled_points(p):
    union = qb.stability_region(p)
    points = {label: vertex(union, queues) for label, queues in UNION_LABELS.items()}
    for order, labels in LABELS.items():
        points |= {label: vertex(union.piece(order), queues) for label, queues in labels.items()}
    return points


if __name__ == "__main__":
    from matplotlib.figure import Figure

    union = qb.stability_region(P)
    figure = Figure(figsize=(7, 6.5), layout="constrained")
    axes = figure.add_subplot(projection="3d", computed_zorder=False)
    for order, colour in zip(LABELS, ["#0072B2", "#D55E00"], strict=True):
        piece = union.piece(order)
        mesh = piece.mesh()
        name = ", ".join(str(queue + 1) for queue in order)
        axes.plot_trisurf(*mesh.vertices.T, triangles=mesh.faces, color=colour, alpha=0.15, label=f"C({name})")
        # A piece is a deformed cube, so an edge joins two vertices that differ in one queue's having traffic.
        for start in piece.vertices():
            for end in piece.vertices():
                if ((start > 0) & (end == 0)).sum() == 0 and ((start == 0) & (end > 0)).sum() == 1:
                    axes.plot(*np.transpose([start, end]), color=colour, linewidth=1.2)

    points = labelled_points(P)
    rim = np.transpose([points[label] for label in "AγCβB"])
    axes.plot(*rim, color="grey", linestyle="dashed", label="the exact boundary where λ₁ or λ₂ is 0")
    for label, point in points.items():
        axes.scatter(*point, color="black", s=12, zorder=5)
        axes.text(*(point + np.array([0, 0.008, 0.012])), label, size=12, zorder=6)
        print(label, np.round(point, 4))
    axes.set(xlabel="λ₁", ylabel="λ₂", zlabel="λ₃", xlim=(0, P[0]), ylim=(0, P[1]), zlim=(0, P[2]))
    axes.set_title(f"Two pieces of the stability region at p = {', '.join(map(str, P))}")
    axes.locator_params(nbins=4, prune="upper")
    axes.view_init(elev=22, azim=32)
    axes.set_box_aspect((1, 1, 0.9), zoom=0.92)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig("figure1.png", dpi=150)
    print("Wrote figure1.png")
