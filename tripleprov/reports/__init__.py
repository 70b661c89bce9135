"""Measuring a store on its own data: comparing the strategies, and fitting the cost model."""
