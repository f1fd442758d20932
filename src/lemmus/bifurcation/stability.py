from lemmus.bifurcation.jury import characteristic_polynomial, jury_conditions

__all__ = ["characteristic_polynomial", "jury_conditions"]
