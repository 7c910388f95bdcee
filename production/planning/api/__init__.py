from django.urls import path

from production.picking import api as picking
from production.planning.api import batches, orders, plans, receipts
from production.planning.line.page import LineSimulations
from production.planning.trade_offs import TradeOffsRoute

urlpatterns = [
    path("chains/<int:pk>/trade-offs/", TradeOffsRoute.as_view()),
    path("orders/", orders.OrderList.as_view()),
    path("orders/import/", orders.OrderImport.as_view()),
    path("orders/<int:pk>/", orders.OrderDetail.as_view()),
    path("orders/<int:pk>/plan/", orders.OrderPlanRoute.as_view()),
    path("orders/<int:pk>/pick-list.xlsx", orders.OrderPickList.as_view()),
    path("plans/", plans.PlanList.as_view()),
    path("plans/live/", plans.LivePlan.as_view()),
    path("plans/<int:pk>/", plans.PlanDetail.as_view()),
    path("plans/<int:pk>/simulations/", LineSimulations.as_view()),
    path("exceptions/", plans.Exceptions.as_view()),
    path("plant/", plans.PlantSettings.as_view()),
    path("batches/", batches.BatchList.as_view()),
    path("batches/<int:pk>/", batches.BatchDetail.as_view()),
    path("batches/<int:pk>/release/", batches.BatchRelease.as_view()),
    path("batches/<int:pk>/override/", batches.BatchOverride.as_view()),
    path("batches/<int:pk>/end/", batches.BatchEnd.as_view()),
    path("batches/<int:pk>/reopen/", batches.BatchReopening.as_view()),
    path("batches/<int:pk>/receipts/", receipts.BatchReceipts.as_view()),
    path("receipts/", receipts.Receipts.as_view()),
    path("batch-receipts/<int:pk>/reversal/", receipts.ReceiptReversal.as_view()),
    path("movements/<int:pk>/reversal/", receipts.MovementReversal.as_view()),
    path("lots/", receipts.LotList.as_view()),
    path("lots/<int:pk>/status/", receipts.LotStatusRoute.as_view()),
    path("lots/<int:pk>/serials/", receipts.LotSerials.as_view()),
    path("pick-lists/", picking.PickLists.as_view()),
    path("pick-lists/<int:pk>/", picking.PickListDetail.as_view()),
    path("pick-lists/<int:pk>.xlsx", picking.PickListFile.as_view()),
    path("pick-lists/<int:pk>/confirm/", picking.PickListConfirm.as_view()),
    path("pick-lists/<int:pk>/void/", picking.PickListVoid.as_view()),
    path("pick-lists/<int:pk>/correct/", picking.PickListCorrect.as_view()),
    path("leftovers/", picking.Leftovers.as_view()),
    path("exports/", picking.Exports.as_view()),
    path("exports/<int:pk>.xlsx", picking.ExportFile.as_view()),
]
