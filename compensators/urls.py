from django.urls import path

from compensators.views import comparison, families, groups, imports, lookup, parts

app_name = "compensators"
urlpatterns = [
    path("products/upload/", imports.upload_chains, name="upload"),
    path("products/template.xlsx", imports.chain_template, name="chain-template"),
    path("products/<int:pk>/compare/", comparison.compare, name="compare"),
    path("revisions/<int:pk>/release/", groups.release_revision, name="release"),
    path("look-up/", lookup.lookup, name="lookup"),
    path("chains/<int:pk>/groups/", groups.groups, name="groups"),
    path("chains/<int:pk>/groups/size/", groups.size, name="size"),
    path("chains/<int:pk>/groups/decide/", groups.decide, name="decide"),
    path("chains/<int:pk>/chart.xlsx", groups.chart, name="chart"),
    path("chains/<int:pk>/proof/", groups.proof, name="proof"),
    path("families/", families.family_list, name="families"),
    path("families/upload/", imports.upload_parts, name="catalogue"),
    path("families/template.xlsx", imports.parts_template, name="parts-template"),
    path("families/<int:pk>/", families.family_detail, name="family"),
    path("families/<int:pk>/parts.xlsx", families.family_workbook, name="family-workbook"),
    path("families/<int:pk>/remove/", families.remove_family, name="remove-family"),
    path("families/parts/<int:pk>/", parts.part_detail, name="part"),
    path("families/parts/<int:pk>/remove/", parts.remove, name="remove-part"),
    path("families/parts/<int:pk>/withdraw/", parts.withdraw, name="withdraw-part"),
]
