from django.urls import path

from production.planning.simulation.page import page as line_page
from production.planning.views import batches, order_plans, plans, receipts, trade_offs

app_name = "planning"
urlpatterns = [
    path("chains/<int:pk>/trade-offs/", trade_offs.page, name="trade-offs"),
    path("orders/<int:pk>/progress/", order_plans.progress, name="order-progress"),
    path("orders/<int:pk>/gross-need/", order_plans.gross_need, name="order-gross-need"),
    path("orders/<int:pk>/groups/", order_plans.groups, name="order-groups"),
    path("orders/<int:pk>/mix/", order_plans.mix, name="order-mix"),
    path("orders/<int:pk>/plan-again/", order_plans.plan_again, name="plan-again"),
    path("orders/<int:pk>/pick-list.xlsx", order_plans.download, name="download"),
    path("plan/", plans.home, name="home"),
    path("plan/now/", plans.now, name="now"),
    path("plan/again/", plans.plan_again, name="replan"),
    path("plan/what-if/", plans.what_if, name="what-if"),
    path("plans/", plans.plan_list, name="plans"),
    path("plans/<int:pk>/", plans.plan_detail, name="plan"),
    path("plans/<int:pk>/simulation/", line_page, name="line"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/release/", batches.release, name="release"),
    path("batches/<int:pk>/", batches.batch_detail, name="batch"),
    path("batches/<int:pk>/order.xlsx", batches.manufacturing_order, name="manufacturing-order"),
    path("batches/<int:pk>/override/", batches.override, name="override"),
    path("batches/<int:pk>/receive/", receipts.receive_batch, name="receive-batch"),
    path("batches/<int:pk>/end/", batches.end, name="end-batch"),
    path("batches/<int:pk>/reopen/", batches.reopen, name="reopen-batch"),
    path("batches/end/", batches.end, name="end-batches"),
    path("batch-receipts/<int:pk>/reverse/", receipts.reverse_receipt, name="reverse-receipt"),
    path("movements/<int:pk>/reverse/", receipts.reverse_movement, name="reverse-movement"),
    path("stock/<int:pk>/receive/", receipts.receive_part, name="receive-part"),
    path("exports/", plans.export, name="start-export"),
    path("exports/<int:pk>/", plans.export_detail, name="export"),
]
