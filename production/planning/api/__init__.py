from django.urls import path

from production.planning.api import batches, order_plans, plans, receipts, trade_offs
from production.planning.simulation.page import LineSimulations

urlpatterns = [
    path("chains/<int:pk>/trade-offs/", trade_offs.TradeOffsRoute.as_view()),
    path("orders/<int:pk>/plan/", order_plans.OrderPlanRoute.as_view()),
    path("orders/<int:pk>/pick-list.xlsx", order_plans.OrderPickList.as_view()),
    path("plans/", plans.PlanList.as_view()),
    path("plans/live/", plans.LivePlan.as_view()),
    path("plans/<int:pk>/", plans.PlanDetail.as_view()),
    path("plans/<int:pk>/simulations/", LineSimulations.as_view()),
    path("exceptions/", plans.Exceptions.as_view()),
    path("batches/", batches.BatchList.as_view()),
    path("batches/<int:pk>/", batches.BatchDetail.as_view()),
    path("batches/<int:pk>/release/", batches.BatchRelease.as_view()),
    path("batches/<int:pk>/override/", batches.BatchOverride.as_view()),
    path("batches/<int:pk>/end/", batches.BatchEnd.as_view()),
    path("batches/<int:pk>/reopen/", batches.BatchReopening.as_view()),
    path("batches/<int:pk>/receipts/", receipts.BatchReceipts.as_view()),
    path("receipts/", receipts.Receipts.as_view()),
    path("batch-receipts/<int:pk>/reversal/", receipts.BatchReceiptReversal.as_view()),
    path("movements/<int:pk>/reversal/", receipts.MovementReversal.as_view()),
    path("exports/", plans.Exports.as_view()),
    path("exports/<int:pk>.xlsx", plans.ExportFile.as_view()),
]
