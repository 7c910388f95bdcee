from django.urls import path

from compensators.api import groups, lookup, parts, products

urlpatterns = [
    path("products/import/", products.ProductImport.as_view()),
    path("products/<int:pk>/release/", products.ProductRelease.as_view()),
    path("chains/<int:pk>/groups/", groups.ChainGroups.as_view()),
    path("chains/<int:pk>/pick/", lookup.ChainPick.as_view()),
    path("chains/<int:pk>/chart.xlsx", groups.ChainChart.as_view()),
    path("chains/<int:pk>/proofs/", groups.ChainProofs.as_view()),
    path("parts/", parts.PartList.as_view()),
    path("parts/import/", parts.PartImport.as_view()),
    path("parts/correct/", parts.PartCorrection.as_view()),
    path("parts/remove/", parts.PartRemoval.as_view()),
    path("parts/withdraw/", parts.PartWithdrawal.as_view()),
]
