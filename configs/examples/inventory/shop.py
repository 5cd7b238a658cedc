"""A year of a shop that reorders whenever its stock is low. Demand and delivery times are random."""

import numpy as np

DAYS = 365


def year(x, seed):
    reorder_at, batch = x
    random = np.random.default_rng(seed)
    demands, delays = random.poisson(8, DAYS), random.integers(2, 7, DAYS)
    stock, cost, sold, arrivals = reorder_at + batch, 0.0, 0.0, {}
    for day in range(DAYS):
        stock += arrivals.pop(day, 0)
        sales = min(stock, demands[day])
        stock, sold = stock - sales, sold + sales
        if stock + sum(arrivals.values()) <= reorder_at:
            due = day + delays[day]
            arrivals[due] = arrivals.get(due, 0) + batch
            cost += 40
        cost += 0.1 * stock
    return {"daily_cost": cost / DAYS, "served": sold / demands.sum()}
