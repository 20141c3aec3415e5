"""The source of a case's random choices, the features that it has enabled, and its angles."""

import math
import random

import numpy as np
from qiskit.circuit import Parameter

FEATURES = {}

# Features and options that one part of the package handles together. A case favours one line.
THEMES = [
    "",
    "",
    "",
    "controlled annotated derived bound_later custom with_angles exact_angle ancillas",
    "controlled annotated derived with_many_angles exact_angle dyadic_angle ancillas error",
    "spanning custom exact_angle ancillas wide",
    "controlled annotated custom evolution pauli_rotation global_phase exact_angle generic_angle",
    "measure store if_else one_gate_if feed_forward burst prefer",
    "measure store if_else one_gate_if unfolded many_controls dyadic_angle exact_angle wide",
    "store handshake in_pieces if_else one_gate_if",
    "measure store switch instruction one_gate_if permutation measured_end rotation narrow",
    "toffoli many_controls controlled undone if_else for_loop box measure ancillas wide",
    "controlled rotation layer undone if_else for_loop dyadic_angle measure ancillas error wide",
    "custom undone earlier controlled derived rotation rounded_angle snap error narrow",
    "evolution pauli_rotation many_controls many_targets with_angles rounded_angle snap error",
    "scratch if_else for_loop while_loop reset measure clean wide",
    "table rounds generic_angle for_loop ancillas measure error fallback",
    "instruction for_loop long_loop rotation rounded_angle generic_angle snap error",
]


class Kinds(list):
    """Functions to choose among. Each is a feature under its own name."""

    def add(self, weight=1, share=1):
        """Register a function. ``share`` scales how often cases enable it, and None is always."""

        def register(function):
            self.append((function, weight))
            FEATURES[function.__name__] = share
            return function

        return register


class Draw(random.Random):
    """Each case enables a random subset of the features, so that rare ones often meet."""

    def __init__(self, seed):
        super().__init__(seed)
        self.theme = set(self.choice(THEMES).split())
        density = self.choice([0.03, 0.1] if self.theme else [0.15, 0.3, 0.5])
        self.features = {
            name
            for name, share in sorted(FEATURES.items())
            if share is None or self.favours(name, density * share)
        }
        self.features |= {"store"} if "handshake" in self.features else set()
        self.angles, self.gates = [], []  # Those drawn so far.
        self.unbound = None  # While this is a dict, angles may be parameters, and it binds them.

    def chance(self, probability):
        return self.random() < probability

    def favours(self, name, probability):
        """A chance that is high for a feature or an option of the theme."""
        return self.chance(max(probability, 0.75 * (name in self.theme)))

    def kind(self, kinds):
        """One of the enabled functions, or the first if none is enabled."""
        enabled = [entry for entry in kinds if entry[0].__name__ in self.features] or kinds[:1]
        return self.choices(*zip(*enabled, strict=True))[0]

    def few(self, least, most):
        """A number in this range, and more often a low one."""
        return min(self.randint(least, most), self.randint(least, most))

    def number(self):
        """An angle. Some are earlier ones again, so that rotations add up and cancel."""
        if self.angles and self.chance(0.3):
            return self.choice(self.angles) * self.choice([1, 1, -1])
        self.angles.append(self.kind(ANGLES)(self))
        return self.angles[-1]

    def angle(self):
        """An angle, or a parameter that will be bound to one."""
        if self.unbound is None or self.chance(0.2):
            return self.number()
        parameter = Parameter(f"a{len(self.unbound)}")
        self.unbound[parameter] = self.number()
        return parameter


ANGLES = Kinds()


@ANGLES.add(share=2)
def exact_angle(draw):
    return draw.randint(-8, 8) * math.pi / draw.choice([4, 4, 2, 1])


@ANGLES.add()
def dyadic_angle(draw):
    return draw.randrange(-7, 9, 2) * math.pi / draw.choice([8, 8, 16, 32, 64])


@ANGLES.add(weight=2)
def rounded_angle(draw):
    angle = draw.randint(-8, 8) * math.pi / draw.choice([4, 4, 2])
    return float(np.float32(angle)) if draw.chance(0.3) else round(angle, draw.few(6, 10))


@ANGLES.add(share=0.7)
def tiny_angle(draw):
    tiny = draw.choice([1, -1]) * 10 ** -draw.uniform(3, 13)
    return tiny + (exact_angle(draw) if draw.chance(0.3) else 0)


@ANGLES.add()
def generic_angle(draw):
    return draw.uniform(-7, 7)
