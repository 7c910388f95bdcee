from production.planning.models.batches import (
    UNDER_WAY,
    Batch,
    BatchReceipt,
    BatchState,
    ReceiptReversal,
)
from production.planning.models.order_plans import OrderPlan
from production.planning.models.plans import Export, Plan, PlanLine, UnplannedEvent

__all__ = [  # English
    "UNDER_WAY",
    "Batch",
    "BatchReceipt",
    "BatchState",
    "Export",
    "OrderPlan",
    "Plan",
    "PlanLine",
    "ReceiptReversal",
    "UnplannedEvent",
]
