"""The routes of gauges and PLCs, of holds, and of tracing."""

from django.urls import path

from production.assembly.api import fits, holds, kit, progress, readings, units
from production.assembly.api.fields import OrderField

__all__ = ["OrderField", "urlpatterns"]

urlpatterns = [
    path("chains/<int:pk>/offer/", readings.ChainOffer.as_view()),
    path("readings/", readings.NewReading.as_view()),
    path("readings/<int:pk>/bin-empty/", readings.BinEmpty.as_view()),
    path("fits/", fits.Fits.as_view()),
    path("fits/<int:pk>/check/", fits.Checks.as_view()),
    path("fits/<int:pk>/removal/", fits.Removals.as_view()),
    path("fits/<int:pk>/correction/", fits.Corrections.as_view()),
    path("drops/", fits.Drops.as_view()),
    path("units/", units.Units.as_view()),
    path("units.xlsx", units.UnitsWorkbook.as_view()),
    path("units/<int:pk>/", units.UnitDetail.as_view()),
    path("units/<int:pk>.xlsx", units.UnitWorkbook.as_view()),
    path("units/<int:pk>/kit/", kit.UnitKit.as_view()),
    path("units/<int:pk>/holds/", holds.NewHold.as_view()),
    path("lots/<int:pk>/serials/", units.LotSerials.as_view()),
    path("progress/", progress.LinesNow.as_view()),
    path("holds/", holds.Holds.as_view()),
    path("holds/<int:pk>/decision/", holds.Decide.as_view()),
]
