"""The routes of webhooks. They are the admins' alone, since an address may hold a token."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.erp.models import URL_LENGTH, Webhook, WebhookDelivery
from production.erp.webhooks import services
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import Role
from shimwright.api.fields import TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.paging import LedgerPaging
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route


class NewWebhookSerializer(serializers.Serializer):
    url = serializers.CharField(max_length=URL_LENGTH)
    kinds = serializers.ListField(child=serializers.CharField(), default=list, help_text="Or all.")


class WebhookSerializer(serializers.ModelSerializer):
    kinds = TextsField()

    class Meta:
        model = Webhook
        fields = ["id", "url", "kinds", "is_active", "created_at"]


class AddedWebhookSerializer(WebhookSerializer):
    notes = TextsField()

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret", "notes"]


class _Webhooks(Route):
    readers = writers = [Role.ADMIN]
    queryset = Webhook.objects.all()
    serializer_class = WebhookSerializer


@posts(NewWebhookSerializer, {201: AddedWebhookSerializer})
class WebhookList(_Webhooks, PostRoute, generics.ListAPIView):
    """Webhooks. A new one's secret is shown only in the answer."""

    def prepare(self, request: Request, **_: Any) -> Write:
        asked = validated(NewWebhookSerializer, request.data)
        kinds = services.checked_kinds(asked["kinds"], "kinds")
        notes = services.doubts_about(kinds)

        def write() -> Response:
            webhook = services.add_webhook(asked["url"], kinds, by=user_of(request))
            shown_once = {"secret": webhook.secret, "notes": notes}
            return Response({**WebhookSerializer(webhook).data, **shown_once}, 201)

        return write


class SwitchSerializer(serializers.Serializer):
    is_active = serializers.BooleanField()


@extend_schema_view(
    post=extend_schema("webhooks_switch", request=SwitchSerializer, responses=WebhookSerializer)
)
class WebhookDetail(_Webhooks, PostRoute, generics.RetrieveAPIView):
    """One webhook. A POST switches it off, or on."""

    def prepare(self, request: Request, **_: Any) -> Write:
        webhook, asked = self.get_object(), validated(SwitchSerializer, request.data)

        def write() -> Response:
            services.switch(webhook, asked["is_active"], by=user_of(request))
            return Response(WebhookSerializer(webhook).data)

        return write


@posts(None, WebhookSerializer)
class WebhookRemoval(_Webhooks, PostRoute):
    """Remove a webhook, with its log."""

    def prepare(self, request: Request, **_: Any) -> Write:
        webhook = self.get_object()

        def write() -> Response:
            services.remove(webhook, by=user_of(request))
            return Response(WebhookSerializer(webhook).data)

        return write


class DeliverySerializer(serializers.ModelSerializer):
    class Meta:
        model = WebhookDelivery
        fields = ["id", "event", "state", "due_at", "attempts"]


class DeliveryList(Route, generics.ListAPIView):
    """A webhook's deliveries, newest first."""

    readers = [Role.ADMIN]
    queryset = WebhookDelivery.objects.all()
    serializer_class = DeliverySerializer
    pagination_class = LedgerPaging
    filterset_fields = ["state"]

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        webhook = get_object_or_404(Webhook, pk=self.kwargs["pk"])
        return super().filter_queryset(queryset.filter(webhook=webhook))


class SendAgainSerializer(serializers.Serializer):
    delivery = serializers.IntegerField(default=None, help_text="Default: all not yet delivered.")


class QueuedSerializer(serializers.Serializer):
    deliveries = serializers.IntegerField()


@posts(SendAgainSerializer, {202: QueuedSerializer})
class SendAgain(_Webhooks, PostRoute):
    """Send deliveries again, now."""

    def prepare(self, request: Request, **_: Any) -> Write:
        webhook, by = self.get_object(), user_of(request)
        delivery = validated(SendAgainSerializer, request.data)["delivery"]
        return lambda: Response({"deliveries": services.send_again(webhook, delivery, by=by)}, 202)


urlpatterns = [
    path("webhooks/", WebhookList.as_view()),
    path("webhooks/<int:pk>/", WebhookDetail.as_view()),
    path("webhooks/<int:pk>/remove/", WebhookRemoval.as_view()),
    path("webhooks/<int:pk>/deliveries/", DeliveryList.as_view()),
    path("webhooks/<int:pk>/send-again/", SendAgain.as_view()),
]
