"""The kernels of the method of characteristics. Matrices are stored by column, as [..., column, row].

Lane 2i carries the wave that node i sends to the left, and lane 2i + 1 the one it sends to the right.
`history` keeps their recent steps in a ring. At the start of each step, `primitive` has the time integral of
the wave and `flux` that of its square. `power` gathers the latter mode by mode.
"""

from functools import cache

import sympy

from homsym.schemes.characteristics import HELD, MODES, WAVES, basis, phase
from homsym_codegen import Builder, Kernel


@cache
def stepping_kernel() -> Kernel:
    """The time loop over a block of steps, the first of which goes to row `first` of the ring."""
    k = Builder("characteristics")
    first, steps, nodes, depth = (k.integer(name) for name in ("first", "steps", "nodes", "depth"))
    history, primitive = k.array("history", depth, 2 * nodes, MODES), k.array("primitive", depth, 2 * nodes)
    flux = k.array("flux", depth, 2 * nodes)
    held, power = k.array("held", nodes, HELD), k.array("power", 2 * nodes, MODES)
    duration, norms = k.array("duration", steps), k.array("norms", MODES)
    feeder, delay = (k.array(name, 2 * nodes, integer=True) for name in ("feeder", "delay"))
    overlaps, rows = k.array("overlaps", steps + 1, integer=True), k.array("rows", None, None, integer=True)
    projections = k.array("projections", *rows.shape, MODES, MODES)
    rounds, links = k.array("rounds", None, integer=True), k.array("links", None, 4, integer=True)
    relays = k.array("relays", steps, None, HELD + 1, MODES)
    kind, scattering = (
        k.array("kind", nodes, integer=True),
        k.array("scattering", steps, None, HELD + 1, HELD),
    )

    with k.loop("step", steps) as step:
        k.comment("What arrives from earlier steps")
        with k.map("lane", 2 * nodes) as lane:
            source, lag = k.let("source", feeder[lane]), k.let("lag", delay[lane])
            arriving = k.local("arriving", MODES)
            with k.loop("overlap", overlaps[step], overlaps[step + 1]) as overlap:
                row = k.let("row", rows[overlap, lag])
                with k.map("mode", MODES) as i:
                    terms = (projections[overlap, lag, j, i] * history[row, source, j] for j in range(MODES))
                    k.add(arriving[i], sympy.Add(*terms))
            with k.map("mode", MODES) as i:
                k.assign(held[lane // 2, lane % 2 * MODES + i], arriving[i])

        k.comment("What close neighbours add within the step: down each chain, then back up")
        with (
            k.loop("turn", rounds.shape[0] - 1) as turn,
            k.map("link", rounds[turn], rounds[turn + 1]) as link,
        ):
            names = ("sender", "taker", "offset", "relay")
            sender, taker, offset, relay = (k.let(name, links[link, n]) for n, name in enumerate(names))
            with k.map("mode", MODES) as i:
                terms = (relays[step, relay, j, i] * held[sender, j] for j in range(HELD))
                total = held[taker, offset + i] + relays[step, relay, HELD, i] + sympy.Add(*terms)
                k.assign(held[taker, offset + i], total)

        k.comment("What leaves, and what the interfaces keep")
        now, following = k.let("now", (first + step) % depth), k.let("following", (first + step + 1) % depth)
        with k.map("node", nodes) as node:
            own, result = k.let("own", kind[node]), k.local("result", HELD)
            with k.map("entry", HELD) as i:
                terms = (scattering[step, own, j, i] * held[node, j] for j in range(HELD))
                k.assign(result[i], scattering[step, own, HELD, i] + sympy.Add(*terms))
            for side in range(2):
                lane = 2 * node + side
                with k.map("mode", MODES) as i:
                    k.assign(history[now, lane, i], result[side * MODES + i])
                    k.add(power[lane, i], duration[step] * norms[i] * result[side * MODES + i] ** 2)
                k.assign(flux[following, lane], sympy.Add(*(power[lane, mode] for mode in range(MODES))))
                moved = duration[step] * result[side * MODES]
                k.assign(primitive[following, lane], primitive[now, lane] + moved)
                k.assign(held[node, WAVES + side], result[WAVES + side])
    return k.finish()


@cache
def reading_kernel() -> Kernel:
    """The value and the time integral of lanes' waves, each at a `phase` of the step in a given row."""
    k = Builder("read_waves")
    count, history = k.integer("count"), k.array("history", None, None, MODES)
    primitive = k.array("primitive", *history.shape[:2])
    rows, lanes = k.array("rows", count, integer=True), k.array("lanes", count, integer=True)
    phases, duration, result = (
        k.array("phases", count),
        k.array("duration", count),
        k.array("result", 2, count),
    )
    with k.map("point", count) as i:
        row, lane, at = k.let("row", rows[i]), k.let("lane", lanes[i]), k.let("at", phases[i])
        weights = [k.let("weight", history[row, lane, mode]) for mode in range(MODES)]

        def series(polynomials: list[sympy.Poly]) -> sympy.Expr:
            nested = (sympy.horner(polynomial).xreplace({phase: at}) for polynomial in polynomials)
            return sympy.Add(*(weight * value for weight, value in zip(weights, nested, strict=True)))

        integrals = [mode.integrate() - mode.integrate().eval(-1) for mode in basis()]
        k.assign(result[0, i], series(list(basis())))
        k.assign(result[1, i], primitive[row, lane] + duration[i] / 2 * series(integrals))
    return k.finish()
