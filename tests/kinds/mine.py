"""A user's module of problems."""

import numpy as np

import ed_deap


def tie_line(outputs):
    return outputs[:, :, :1].sum(axis=2) - 250


def carbon_tax(outputs):
    return 3.0 * outputs[:, :, 0].sum(axis=1)


class Pumps(ed_deap.Model):
    """The least sum of price·x² with x summing to 1 or more. Lagrange gives x in proportion to 1 / price."""

    lower, upper = [0.0] * 4, [1.0] * 4
    price = np.array([1.0, 2.0, 4.0, 8.0])

    def cost(self, x):
        return x**2 @ self.price

    def violations(self, x):
        return {"water": 1 - x.sum(axis=1)}

    def describe(self, x):
        return {"speed": x[None], "total": x.sum()}


PUMPS_OPTIMUM = 1 / (1 / Pumps.price).sum()
