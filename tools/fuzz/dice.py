"""Random numbers as people write them."""
import math
import random


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def log(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def sign(self) -> int:
        return self.choice((-1, 1))
