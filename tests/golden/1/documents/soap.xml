<?xml version="1.0" encoding="UTF-8"?>
<soap:Envelope xmlns:soap="http://www.w3.org/2003/05/soap-envelope" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:m="urn:example:metering">
  <soap:Header>
    <m:MessageId soap:mustUnderstand="true">6f1c2b9e-4a57-4c1d-9b0e-2d8f3a7c5e10</m:MessageId>
  </soap:Header>
  <soap:Body>
    <m:MeterValuesRequest connector="2" transaction="004711">
      <m:Sample time="2024-03-01T18:00:00Z">
        <m:Reading measurand="Energy" unit="kWh">1204.050</m:Reading>
        <m:Reading measurand="Voltage" unit="V">230.0</m:Reading>
        <m:Status>Charging</m:Status>
      </m:Sample>
      <m:Sample time="2024-03-01T18:10:00Z">
        <m:Reading measurand="Energy" unit="kWh">1206.150</m:Reading>
        <m:Reading measurand="Voltage" unit="V">231.0</m:Reading>
        <m:Status>Charging</m:Status>
      </m:Sample>
      <m:Sample time="2024-03-01T18:20:00Z">
        <m:Reading measurand="Energy" unit="kWh">1208.250</m:Reading>
        <m:Reading measurand="Voltage" unit="V">230.0</m:Reading>
        <m:Status>Charging</m:Status>
      </m:Sample>
      <m:Sample time="2024-03-01T18:30:00Z">
        <m:Reading measurand="Energy" unit="kWh">1210.350</m:Reading>
        <m:Reading measurand="Voltage" unit="V">231.0</m:Reading>
        <m:Status>Charging</m:Status>
      </m:Sample>
      <m:Sample time="2024-03-01T18:40:00Z">
        <m:Reading measurand="Energy" unit="kWh">1212.450</m:Reading>
        <m:Reading measurand="Voltage" unit="V">230.0</m:Reading>
        <m:Status>Charging</m:Status>
      </m:Sample>
      <m:Sample time="2024-03-01T18:50:00Z">
        <m:Reading measurand="Energy" unit="kWh">1214.550</m:Reading>
        <m:Reading measurand="Voltage" unit="V">231.0</m:Reading>
        <m:Status>Charging</m:Status>
      </m:Sample>
    </m:MeterValuesRequest>
  </soap:Body>
</soap:Envelope>
