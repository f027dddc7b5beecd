"""Gunning and Glinsky's posterior and sampler in plain NumPy, sharing nothing with method `layers` but its settings.

A state is a fluid combination and a vector of independent standard normal deviates, one for each uncertain value.
Only what the example jobs need is here: Ricker wavelets, single angles, and no maps, sharing, isopachs or contacts.
"""

from itertools import pairwise, product

import numpy as np
from scipy.linalg import block_diag, toeplitz
from scipy.optimize import least_squares
from scipy.special import logsumexp

LIGHTEST_FIRST = ("gas", "oil", "low_saturation_gas", "brine")


def zoeppritz(upper, lower, theta):
    """The real part of the PP coefficient, in Aki and Richards' closed form."""
    (vp1, vs1, rho1), (vp2, vs2, rho2) = upper, lower
    p2 = (np.sin(theta) / vp1) ** 2
    i1, j1, i2, j2 = (np.sqrt(1 / v**2 - p2 + 0j) for v in (vp1, vs1, vp2, vs2))
    d = 2 * (rho2 * vs2**2 - rho1 * vs1**2)
    a, b, c = rho2 - rho1 - d * p2, rho2 - d * p2, rho1 + d * p2
    f, h = b * j1 + c * j2, (a - d * i2 * j1) * p2
    return (((b * i1 - c * i2) * f - (a + d * i1 * j2) * h) / ((b * i1 + c * i2) * f + (a - d * i1 * j2) * h)).real


def _contrasts(upper, lower):
    """The relative contrasts of vp, vs and density, and the squared ratio of the mean vs to the mean vp."""
    total = upper + lower
    return *(2 * (lower - upper) / total), (total[1] / total[0]) ** 2


def aki_richards(upper, lower, theta):
    vp, vs, density, ratio = _contrasts(upper, lower)
    return (density + vp / np.cos(theta) ** 2) / 2 - 2 * ratio * np.sin(theta) ** 2 * (density + 2 * vs)


def small_angle(upper, lower, theta):
    """Equation 15."""
    vp, vs, density, ratio = _contrasts(upper, lower)
    return (density + vp) / 2 + theta**2 * (vp / 2 - 2 * ratio * (density + 2 * vs))


REFLECTIVITIES = {"zoeppritz": zoeppritz, "aki-richards": aki_richards, "small-angle": small_angle}


def _ricker(wavelet, lags):
    u = (np.pi * wavelet.ricker / 1000 * lags) ** 2
    return wavelet.scale * (1 - 2 * u) * np.exp(-u) * (abs(lags) <= wavelet.length / 2)


def _clip(value, low, high):
    return np.minimum(np.maximum(value, low), high)


class _Deviates:
    """Hands out the rows of `z` in turn, and counts them."""

    def __init__(self, z):
        self._z, self._zero, self.used = z, 0 * z[0], 0

    def around(self, mean, std):
        if not std:
            return mean + self._zero
        self.used += 1
        return mean + std * self._z[self.used - 1]

    def value(self, prior):
        return self.around(getattr(prior, "mean", prior), getattr(prior, "std", 0))


class PlainLayers:
    """A job's prior and likelihood on its window. Deviates are `(dimension,)` or `(dimension, draws)`."""

    def __init__(self, job, dt=4.0):
        self.method, self.stacks, self.dt = job.method, job.seismic.stacks, dt
        self.times = np.arange(job.window.top, job.window.base + dt / 2, dt)
        self._picks = [*(layer.top for layer in self.method.layers), self.method.base]
        self._order = np.argsort([getattr(pick, "std", 0) for pick in self._picks], kind="stable").tolist()
        self._angles = np.radians([0, *(np.mean(stack.angle) for stack in self.stacks)])
        self.combinations, self.probabilities = self._fluid_prior()
        self.fluids = [fluid for fluid in LIGHTEST_FIRST if any(fluid in c for c in self.combinations)]
        #: (combinations, layers, fluids): which fluid each combination puts in each layer.
        self.holds = np.array(self.combinations)[..., None] == np.array(self.fluids)
        whiteners = [self._whitener(stack) for stack in self.stacks]
        self._whiten = block_diag(*whiteners)
        self._log_constant = np.linalg.slogdet(self._whiten @ self._whiten.T / (2 * np.pi))[1] / 2
        deviates = _Deviates(np.zeros(1000))
        self._earth(deviates, self.combinations[0])
        self.dimension = deviates.used

    def earth(self, z, combination):
        """The layers' quantities, each `(layers, ...)`, with the factors `a` and `b` and whether it is `physical`."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self._earth(_Deviates(z), self.combinations[combination])

    def synthetic(self, earth):
        """(..., stacks, samples): each interface's wavelet, between the layers that have not pinched out."""
        elastic = np.array([earth[f"effective_{name}"] for name in ("vp", "vs", "density")])
        present, upper = earth["thickness"] > 0, elastic[:, :-1].copy()
        for i in range(1, upper.shape[1]):
            upper[:, i] = np.where(present[i], upper[:, i], upper[:, i - 1])
        reflects = present[1:] & np.logical_or.accumulate(present)[:-1]
        with np.errstate(invalid="ignore"):
            r = REFLECTIVITIES[self.method.reflectivity](upper[..., None], elastic[:, 1:, ..., None], self._angles)
        a, b = (np.asarray(earth.get(name, 1.0))[..., None] for name in "ab")
        r = (a * r[..., :1] + b * (r[..., 1:] - r[..., :1])) * reflects[..., None]
        lags = self.times - earth["top_time"][1:, ..., None]
        return np.stack([(r[..., [i]] * _ricker(s.wavelet, lags)).sum(0) for i, s in enumerate(self.stacks)], -2)

    def whiten(self, traces):
        """Traces (..., stacks, samples) as vectors whose noise is standard normal."""
        return traces.reshape(*traces.shape[:-2], -1) @ self._whiten.T

    def draw(self, count, generator):
        """Physical draws from the prior: their quantities, `(layers, draws)`, and `combination`, `(draws,)`."""
        parts = []
        for k, share in enumerate(generator.multinomial(count, self.probabilities)):
            earth = self.earth(generator.standard_normal((self.dimension, share)), k)
            earth["combination"] = np.full(share, k)
            parts.append({name: values[..., earth["physical"]] for name, values in earth.items()})
        return {name: np.concatenate([part[name] for part in parts], -1) for name in parts[0]}

    def importance(self, data, draws, seed=0, batch=10_000):
        """Weigh draws from the prior by their likelihood, for each of the traces `data` (traces, stacks, samples)."""
        generator, observed, parts = np.random.default_rng(seed), self.whiten(data.astype(float)), []
        for _ in range(draws // batch):
            earth = self.draw(batch, generator)
            signal = self.whiten(self.synthetic(earth))
            fit = observed @ signal.T - (signal**2).sum(1) / 2
            parts.append((fit, earth["combination"], earth["thickness"].T))
        fit, combination, thickness = zip(*parts, strict=True)
        fit, combination, thickness = np.hstack(fit), np.concatenate(combination), np.concatenate(thickness)
        total = logsumexp(fit, axis=1)
        weights = np.exp(fit - total[:, None])
        return {
            "fluid_probability": np.tensordot(weights, self.holds[combination], 1),
            "pinch_out_probability": weights @ (thickness == 0),
            "thickness_mean": weights @ thickness,
            "log_evidence": total - (observed**2).sum(1) / 2 + self._log_constant - np.log(draws // batch * batch),
            "effective_sample_size": 1 / (weights**2).sum(1),
        }

    def modes(self, trace, generator, starts=4):
        """For each fluid combination, the best mode from dispersed starts, and a root of its covariance (31)."""
        observed, found = self.whiten(trace), []

        def residuals(z, k):
            return np.nan_to_num(np.concatenate([self._residuals(z, k, observed)[0], z.T], -1), nan=1e3)

        def jacobian(z, k):
            return (residuals(z[:, None] + 1e-5 * np.eye(len(z)), k) - residuals(z, k)).T / 1e-5

        for k in range(len(self.combinations)):
            points = generator.standard_normal((starts, self.dimension)) * (np.arange(starts) > 0)[:, None]
            fits = [least_squares(residuals, point, jacobian, args=(k,), max_nfev=40) for point in points]
            fit = min(fits, key=lambda fit: fit.cost)
            found.append((fit.x, np.linalg.cholesky(np.linalg.inv(fit.jac.T @ fit.jac))))
        return found

    def random_walk(self, trace, modes, steps, generator):
        """Section 4.3: half the steps are scaled random walks, and half are jumps (40) between fluid combinations.

        Returns each step's `top_time`, `thickness` and `net_hydrocarbon`, `(steps, layers)`, and `combination`.
        """
        observed, scale = self.whiten(trace), 2.4 / np.sqrt(self.dimension)

        def state(z, k):
            residuals, earth = self._residuals(z, k, observed)
            density = np.log(self.probabilities[k]) - (residuals @ residuals + z @ z) / 2
            return (density if earth["physical"] else -np.inf), z, k, earth

        current, chain = max((state(z, k) for k, (z, _) in enumerate(modes)), key=lambda s: s[0]), []
        for _ in range(steps):
            density, z, k, _ = current
            if len(modes) > 1 and generator.random() < 0.5:
                other = (k + generator.integers(1, len(modes))) % len(modes)
                proposal = state(z + modes[other][0] - modes[k][0], other)
            else:
                proposal = state(z + scale * (modes[k][1] @ generator.standard_normal(len(z))), k)
            if np.log(generator.random()) < proposal[0] - density:
                current = proposal
            chain.append(current)
        kept = {name: np.array([s[3][name] for s in chain]) for name in ("top_time", "thickness", "net_hydrocarbon")}
        return kept | {"combination": np.array([s[2] for s in chain])}

    def _residuals(self, z, combination, observed):
        earth = self.earth(z, combination)
        return self.whiten(self.synthetic(earth)) - observed, earth

    def _fluid_prior(self):
        """Equation 5."""
        layers, rule, chances = self.method.layers, self.method.density_ordering, []
        for layer in layers:
            charges = {kind: charge.probability for kind, charge in layer.fluids.items()}
            chances.append({kind: p for kind, p in (charges | {"brine": 1 - sum(charges.values())}).items() if p > 0})
        permeable = [i for i, layer in enumerate(layers) if layer.permeable]
        ordered = [(i, j) for i, j in pairwise(permeable) if rule == "full" or (rule == "partial" and j == i + 1)]
        rank = LIGHTEST_FIRST.index
        allowed = [c for c in product(*chances) if all(rank(c[i]) <= rank(c[j]) for i, j in ordered)]
        weights = np.array([np.prod([chance[f] for chance, f in zip(chances, c, strict=True)]) for c in allowed])
        return allowed, weights / weights.sum()

    def _whitener(self, stack):
        noise, samples = stack.noise, len(self.times)
        if self.method.likelihood == "decimated":  # Equations 25 and 52.
            interval = 253 / stack.wavelet.ricker
            every = int(interval / self.dt)
            return np.eye(samples)[::every] * np.sqrt(every * self.dt / interval / (noise.white**2 + noise.coloured**2))
        pulse = _ricker(stack.wavelet, self.dt * np.arange(-samples, samples + 1))
        correlation = np.correlate(pulse, pulse, "full")[2 * samples : 3 * samples] / (pulse @ pulse)
        covariance = noise.coloured**2 * toeplitz(correlation) + noise.white**2 * np.eye(samples)
        return np.linalg.inv(np.linalg.cholesky(covariance))

    def _earth(self, deviates, fluids):
        times = [deviates.value(pick) for pick in self._picks]
        for place, i in enumerate(self._order):  # Section 2.2.1: the better picks bound the worse.
            for j in self._order[:place]:
                times[i] = np.maximum(times[i], times[j]) if j < i else np.minimum(times[i], times[j])
        rows, depth = [], None
        for layer, fluid in zip(self.method.layers, fluids, strict=True):
            depth = depth if layer.depth == "above" else deviates.value(layer.depth)
            rows.append(self._layer(deviates, layer, depth, fluid))
        times, (vp, vs, density, net, pay, physical) = np.array(times), np.array(rows).swapaxes(0, 1)
        thickness, factors = vp * (times[1:] - times[:-1]) / 2000, self.method.factors
        a = deviates.value(factors.a)
        return {
            "top_time": times[:-1],
            "thickness": thickness,
            "net_to_gross": net,
            "net_sand": net * thickness,
            "net_hydrocarbon": pay * thickness,
            "effective_vp": vp,
            "effective_vs": vs,
            "effective_density": density,
            "a": a,
            "b": a if factors.b == "a" else deviates.value(factors.b),
            "physical": physical.all(0),
        }

    def _layer(self, deviates, layer, depth, fluid):
        """Appendix 1: vp, vs, density, net-to-gross, hydrocarbon by volume, and whether all is physical."""
        net = deviates.value(float(bool(layer.permeable)) if layer.net_to_gross is None else layer.net_to_gross)
        net, pay, members = _clip(net, 0, 1), 0 * net, []
        if layer.permeable:
            *member, hydrocarbon = self._permeable(deviates, layer, depth, fluid)
            members.append((net, *member))
            pay = net * hydrocarbon
        if layer.impermeable:
            rock = self.method.rocks[layer.impermeable]
            vp, vs = self._velocities(deviates, rock, depth)
            density = deviates.around(rock.density.factor * vp**rock.density.exponent, rock.density.std)
            physical = (vs > 0) & (density > 0) & (vp > vs * (4 / 3) ** 0.5)
            members.append((1 - net, density * vp**2, density * vs**2, density, physical))
        p_compliance, s_compliance, density, physical = 0, 0, 0, True
        for share, p_modulus, shear, member_density, sound in members:
            p_compliance, s_compliance = p_compliance + share / p_modulus, s_compliance + share / shear
            density, physical = density + share * member_density, physical & sound
        return (p_compliance * density) ** -0.5, (s_compliance * density) ** -0.5, density, net, pay, physical

    def _velocities(self, deviates, rock, depth):
        vp = deviates.around(rock.vp.intercept + rock.vp.per_depth * depth, rock.vp.std)
        return vp, deviates.around(rock.vs.intercept + rock.vs.slope * vp, rock.vs.std)

    def _fluid(self, deviates, name):
        vp, density = deviates.value(self.method.fluids[name].vp), deviates.value(self.method.fluids[name].density)
        return density * vp**2, density, (vp > 0) & (density > 0)

    def _permeable(self, deviates, layer, depth, fluid):
        rock = self.method.rocks[layer.permeable]
        vp, vs = self._velocities(deviates, rock, depth)
        porosity = deviates.around(rock.porosity.intercept + rock.porosity.slope * vp, rock.porosity.std)
        grain = rock.grain.density * (rock.grain.vp**2 - 4 / 3 * rock.grain.vs**2)
        brine, brine_density, physical = self._fluid(deviates, rock.reference_fluid)
        density = porosity * brine_density + (1 - porosity) * rock.grain.density
        shear = density * vs**2
        bulk = density * vp**2 - 4 / 3 * shear
        frame = bulk / (grain - bulk) - brine / (porosity * (grain - brine))  # Equation 12's dry term.
        physical = physical & (vp > 0) & (vs > 0) & (porosity > 0) & (porosity < 1) & (frame >= 0)
        hydrocarbon = 0
        for kind, charge in layer.fluids.items():  # Absent fluids take their deviates too, so that all states align.
            saturation = _clip(deviates.value(charge.hydrocarbon_saturation), 0, 1)
            modulus, fluid_density, sound = self._fluid(deviates, kind)
            if kind == fluid:
                mixed = 1 / (saturation / modulus + (1 - saturation) / brine)
                bulk = grain / (1 + 1 / (frame + mixed / (porosity * (grain - mixed))))
                hydrocarbon, physical = porosity * saturation, physical & sound
                density = density + hydrocarbon * (fluid_density - brine_density)
        return bulk + 4 / 3 * shear, shear, density, physical, hydrocarbon
