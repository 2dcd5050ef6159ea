"""The small events of any week, each of which the demo's staff have already dealt with."""

from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.tables import Source
from clearing.fpml import receive
from clearing.models import Contract
from clearing.operations.webhooks import remove_webhook, request_webhook
from clearing.readers import business_date
from clearing.readers.market_data import quotes_on
from compression.models import Result
from compression.operations import disputes
from novate.demo import dates, house, made_up
from reporting.operations.corrections import Fix, correct, record_rejection
from reporting.rules.trade_reports.identifiers import contract_uti
from reporting.rules.trade_reports.records import Action, Repository

NDF_MESSAGE = """\
<requestClearing xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-13">
  <header>
    <messageId messageIdScheme="urn:example:message-id">MADE-UP-1</messageId>
    <sentBy>MADE-UP-PLATFORM</sentBy>
    <creationTimestamp>{today}T14:30:00Z</creationTimestamp>
  </header>
  <isCorrection>false</isCorrection>
  <correlationId correlationIdScheme="urn:example:correlation-id">FPML-1</correlationId>
  <sequenceNumber>1</sequenceNumber>
  <trade>
    <tradeHeader>
      <partyTradeIdentifier>
        <partyReference href="buyer"/>
        <tradeId tradeIdScheme="urn:example:trade-id">FPML-1</tradeId>
      </partyTradeIdentifier>
      <tradeDate>{today}</tradeDate>
    </tradeHeader>
    <fxSingleLeg>
      <exchangedCurrency1>
        <payerPartyReference href="seller"/><receiverPartyReference href="buyer"/>
        <paymentAmount><currency>USD</currency><amount>4000000</amount></paymentAmount>
      </exchangedCurrency1>
      <exchangedCurrency2>
        <payerPartyReference href="buyer"/><receiverPartyReference href="seller"/>
        <paymentAmount><currency>INR</currency><amount>296000000</amount></paymentAmount>
      </exchangedCurrency2>
      <valueDate>2021-01-21</valueDate>
      <exchangeRate>
        <quotedCurrencyPair>
          <currency1>USD</currency1><currency2>INR</currency2>
          <quoteBasis>Currency2PerCurrency1</quoteBasis>
        </quotedCurrencyPair>
        <rate>74</rate>
      </exchangeRate>
      <nonDeliverableSettlement>
        <settlementCurrency>USD</settlementCurrency>
        <rateSourceFixing>
          <settlementRateSource>
            <settlementRateOption>INR.FBIL/INR01</settlementRateOption>
          </settlementRateSource>
          <fixingDate>
            <unadjustedDate>2021-01-19</unadjustedDate>
            <dateAdjustments><businessDayConvention>NONE</businessDayConvention></dateAdjustments>
          </fixingDate>
        </rateSourceFixing>
      </nonDeliverableSettlement>
    </fxSingleLeg>
  </trade>
  <party id="buyer">
    <partyId partyIdScheme="http://www.fpml.org/coding-scheme/external/iso17442">{buyer}</partyId>
  </party>
  <party id="seller"><partyId>BIRCH-RATES-DESK</partyId></party>
</requestClearing>
"""


def unusual_trades() -> list[str]:
    """Clear an NDF sent as FpML, and a swap marked as off market. Return the lines to print."""
    today = business_date.today()
    message = NDF_MESSAGE.format(today=today, buyer=made_up.members()[0]["lei"])
    if refusal := receive(Source("made-up-ndf.xml", message.encode())).refusal:
        raise Refusal(refusal)
    swap = {"trade_id": "OFF-MARKET-1", "trade_date": today, "index": "USD-SOFR", "notional": "5m"}
    swap |= {"effective_date": dates.PAYMENT_DATE, "maturity_date": date(2022, 10, 20)}
    swap |= {"fixed_payer": "ELM-H", "fixed_receiver": "HAZEL-H", "fixed_rate_pct": 5}
    load_records("trades", [swap | {"off_market": True}])
    return ["Cleared an NDF that came as FpML, and a swap that was marked as off market."]


def put_things_right() -> list[str]:
    """Deal with four everyday slips and complaints. Return the lines to print."""
    _mistype_a_quote()
    _resend_a_report()
    first_blend = Result.objects.earliest("pk")
    disputes.dismiss(
        disputes.dispute(first_blend, "Our system shows another coupon."),
        "The coupons add up to the same cash flows, as the member now agrees.",
    )
    claim = {"reference": "CLAIM-1", "from_account": "BIRCH-H", "to_account": "ALDER-H"}
    claim |= {"currency": "USD", "amount": "1250", "reason": "Agreed interest on a late fee"}
    load_records("adjustments", [claim])
    return [
        "Staff corrected a flagged quote, sent a rejected report again, answered a dispute and "
        "posted a claim."
    ]


def withdraw_a_webhook() -> None:
    """Ask for a webhook and take it back, so that not even an approval can make the demo send."""
    webhook = request_webhook("ALDER", "https://hooks.alder.example/novate")
    remove_webhook(webhook.pk, "ALDER")


def _mistype_a_quote() -> None:
    today, index, tenor = business_date.today(), "EUR-EURIBOR-6M", "10Y"
    right = 100 * Decimal(quotes_on(today)[index][tenor])
    for rate in (right + 1, right):
        load_records("quotes", [{"date": today, "index": index, "tenor": tenor, "rate_pct": rate}])


def _resend_a_report() -> None:
    contract = Contract.objects.filter(registered_on=dates.PORTFOLIO_DATE).earliest("pk")
    record = (contract_uti(house.LEI, contract.pk), Repository.CFTC, Action.NEW)
    record_rejection(*record, dates.PORTFOLIO_DATE, "The UPI is not yet in the reference data.")
    correct(*record, Fix("The repository now has the UPI."))
