"""The rollouts of `tgpi.control.sampling.rollouts`, in plain NumPy and float64."""

from types import SimpleNamespace

import numpy as np

from tgpi.control.references.track import project
from tgpi.control.references.tracker import aim_at
from tgpi.control.sampling.noise import TILE


def step(model, position, velocity, acceleration, control, disturbance):
    """One step of the reduced model, for (n, 3) arrays."""
    dt = model.time_step
    if not model.has_velocity:
        return position + dt * (control + disturbance), control + disturbance, control
    lag = np.array([model.lag, model.lag, 0]) + 1e-300
    left = np.exp(-dt / lag)
    gained = (control + disturbance) * dt + (acceleration - control) * lag * (1 - left)
    moved = position + dt * (velocity + gained / 2)
    return moved, velocity + gained, control + (acceleration - control) * left


def disturbances_of(noise):
    """(steps, 3, samples)."""
    runs = noise.pool[noise.starts[:, :, :3, None] + np.arange(TILE)]
    normals = np.concatenate(runs.swapaxes(0, 1), axis=-1)[..., : noise.samples]
    return np.array(noise.scales)[:, None] * normals


def roll_out(world, model, tracker, track, state, nominal, noise, sampling):
    disturbances = disturbances_of(noise)
    steps, n, d = len(nominal.arcs) - 1, disturbances.shape[2], world.dimensions
    true = tuple(np.tile(row, (n, 1)) for row in state)
    out = SimpleNamespace(ended=np.full(n, steps), effort=np.zeros(n), tapes=[])
    out.collided, out.arrived, segments = np.zeros(n, bool), np.zeros(n, bool), [0] * n
    for k in range(steps):
        if k % sampling.hold_steps == 0:
            believed = true
        aims = np.tile(nominal.aims[k], (n, 1))
        for j in range(n if sampling.own_projection else 0):
            segments[j], arc = project(track, segments[j], tuple(believed[0][j]), model.time_step)
            aims[j] = aim_at(tracker, track, segments[j], arc, tuple(believed[1][j]))[0]
        control = aims - tracker.gains.position * believed[0] - tracker.gains.velocity * believed[1]
        sent = control - nominal.pushes[k]
        norm, drop = np.linalg.norm(sent, axis=1), np.maximum(-sent[:, 2], 0)
        tilted = norm / max(model.level_control, model.max_control) + drop / 9.80665
        sent /= np.maximum(np.minimum(norm / model.max_control, tilted), 1)[:, None]
        control = sent + nominal.pushes[k]

        disturbance, before = disturbances[k].T.astype(float), true[0]
        true = step(model, *true, control, disturbance)
        believed = step(model, *believed, control, 0 * disturbance)
        live = ~(out.collided | out.arrived)
        if k < sampling.tape_steps:
            out.tapes.append((control + disturbance).T)
        if k < sampling.window:
            out.effort += live * (control * (control / 2 + disturbance)).sum(axis=1)
            out.final = np.array([(true[0] - state[0]).T, true[1].T])

        hit = live & ~world.is_free(before[:, :d], true[0][:, :d])
        home = (
            live & ~hit & (np.linalg.norm(true[0] - sampling.goal, axis=1) <= sampling.goal_radius)
        )
        out.ended[hit | home] = k + 1
        out.collided |= hit
        out.arrived |= home
    return out
