from production.plant.locations import LocationNames as Places

__all__ = ["Places"]
