from django.urls import path

from compensators.views import families, groups, lookup, products

app_name = "compensators"
urlpatterns = [
    path("products/upload/", products.upload, name="upload"),
    path("products/template.xlsx", products.template, name="chain-template"),
    path("revisions/<int:pk>/release/", products.release, name="release"),
    path("look-up/", lookup.lookup, name="lookup"),
    path("chains/<int:pk>/groups/", groups.groups, name="groups"),
    path("chains/<int:pk>/groups/size/", groups.size, name="size"),
    path("chains/<int:pk>/groups/decide/", groups.decide, name="decide"),
    path("chains/<int:pk>/chart.xlsx", groups.chart, name="chart"),
    path("chains/<int:pk>/proof/", groups.proof, name="proof"),
    path("families/", families.family_list, name="families"),
    path("families/upload/", families.upload_catalogue, name="catalogue"),
    path("families/template.xlsx", families.template, name="parts-template"),
    path("families/<int:pk>/", families.family_detail, name="family"),
    path("families/<int:pk>/parts.xlsx", families.family_workbook, name="family-workbook"),
]
